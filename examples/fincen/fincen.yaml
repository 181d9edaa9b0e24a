# An audit of ICIJ's FinCEN Files data. README.md, beside this file, says where to get it.
version: 1
name: FinCEN Files, seen from Deutsche Bank AG
description: >-
  An example on public data from ICIJ. A bank's presence in it is no evidence of wrongdoing,
  and most of these flows predate the sanctions on the watchlist's banks.
fail_on: high
inputs:
  payments:
    - path: download_transactions_map.csv
      route: [originator_bank, filer_org_name, beneficiary_bank]
      payment_id: id
      date: begin_date
      amount: amount_transactions
      currency: USD
      count: number_transactions
  base: USD
  sanctions: [watchlist.txt]
  own: [Deutsche Bank AG]
rules:
  - use: k-accessibility
  - id: six-clan
    use: clan
    with: {limit: 6}
  - use: bridge-set
  - use: removal-candidates
  - use: sanctions-separation
    with: {min_hops: 3}
  - use: nested-relationships
  - use: counterparty-review
