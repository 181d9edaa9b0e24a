# Pass the EU's financial sanctions list with --sanctions, and the banks of Annex XIV in a watchlist.
# The hops, list age and countries are policy: review them.
version: 1
name: EU sanctions exposure review
fail_on: high
rules:
  - id: eu-list
    use: sanctions-separation
    title: Separation from listed banks
    cites: ["Regulation (EU) 833/2014, article 5h: transaction ban on the banks of Annex XIV (pass them in a watchlist)"]
    with: {lists: [eu, watchlist, flags], min_hops: 3, max_list_age_days: 30}
  - id: eu-countries
    use: jurisdiction-separation
    with: {countries: [IR, KP], min_hops: 3}
  - id: nested
    use: nested-relationships
    cites: ["FATF Recommendation 13: due diligence on correspondents"]
