version: 1
name: Stored audit
inputs:
  payments: [payments.csv]
  entities: [banks.csv]
  sanctions: [watchlist.csv]
  own: [HARBXA22]
  base: USD
rules:
  - use: clan
  - use: sanctions-separation
  - use: nested-relationships
  - use: counterparty-review
  - id: large
    use: query
    with:
      message: "{payment_id} is large."
      sql: SELECT payment_id, file, line FROM payments WHERE amount > 500000
