# Pass the UK Sanctions List with --sanctions. The hops, list age and countries are policy: review them.
version: 1
name: UK sanctions exposure review
fail_on: high
rules:
  - id: uk-list
    use: sanctions-separation
    title: Separation from designated banks
    required: true
    with:
      lists: [uk, watchlist, flags]
      min_hops: 3
      ownership: more_than_half
      max_list_age_days: 30
      unobserved_severity: high
  - id: uk-correspondent-ban
    use: sanctions-separation
    title: Dealings with banks barred from correspondent banking
    cites: ["SI 2019/855, regulation 17A: no payment to, from or via a bank designated under that regulation"]
    with:
      lists: [uk]
      measures: [correspondent banking]
      min_hops: 2
      ownership: more_than_half
      mentions: false
      unobserved_severity: high
  - id: uk-countries
    use: jurisdiction-separation
    with: {countries: [IR, KP], min_hops: 3}
  - id: nested
    use: nested-relationships
    cites: ["FATF Recommendation 13: due diligence on correspondents"]
