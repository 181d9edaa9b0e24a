# The two plans are alternatives: each is safe on today's network, not after the other.
version: 1
name: Network optimisation
description: The removal plan and the restriction plan are alternatives. After carrying out one, run again for the other.
fail_on: high
rules:
  - use: bank-importance
  - use: removal-plan
  - use: restriction-plan
