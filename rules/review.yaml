# Give it --own, an account register as --network, expectations in --entities, and --rates with --base.
version: 1
name: Correspondent banking review
extends: standard
rules:
  - use: nested-relationships
    cites: ["FATF Recommendation 13: due diligence on correspondent relationships"]
  - use: counterparty-review
    cites: ["31 CFR 1010.610: periodic review of a correspondent account's activity against what was expected"]
