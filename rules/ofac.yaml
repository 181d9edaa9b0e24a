# Pass OFAC's SDN and consolidated lists with --sanctions. The hops, list ages and countries are policy: review them.
version: 1
name: OFAC exposure review
fail_on: high
rules:
  - id: ofac-sdn
    use: sanctions-separation
    title: Separation from blocked banks
    required: true
    cites: ["OFAC's 50 Percent Rule (2014): what blocked persons own half or more of, between them, is blocked too"]
    with: {lists: [ofac-sdn, watchlist, flags], min_hops: 3, max_list_age_days: 30, unobserved_severity: high}
  - id: ofac-correspondent-ban
    use: sanctions-separation
    title: Separation from banks barred from correspondent accounts
    cites:
      - "OFAC's CAPTA list: no correspondent account for a bank listed under either 31 CFR 561.201 or Directive 2 under EO 14024, and under the second no processing"
    with:
      lists: [ofac-consolidated]
      programmes: [561-Related]
      measures: [correspondent account ban]
      min_hops: 3
      max_list_age_days: 30
      unobserved_severity: high
  - id: ofac-non-blocking
    use: sanctions-separation
    title: Dealings with banks under other OFAC measures
    severity: medium
    with: {lists: [ofac-consolidated], min_hops: 2}
  - id: ofac-countries
    use: jurisdiction-separation
    with: {countries: [CU, IR, KP], min_hops: 3}
  - id: nested
    use: nested-relationships
    cites: ["31 CFR 1010.610: due diligence on foreign correspondent accounts, nested use included"]
