version: 1
name: Correspondent network audit
fail_on: high
rules:
  - use: k-accessibility
    with: {tolerance: 0.01}
  - use: clan
    with: {limit: 6}
  - use: bridge-set
  - use: removal-candidates
    with: {unit: bank}
  - use: sanctions-separation
    cites: ["FATF Recommendation 13: due diligence on correspondent relationships. It sets no number of hops"]
    with: {min_hops: 3, direction: either}
