# Pass the EU's financial sanctions list with --sanctions, and the banks of Annex XIV in a watchlist whose measure is
# "transaction ban".
# The hops, list age and countries are policy: review them.
version: 1
name: EU sanctions exposure review
fail_on: high
rules:
  - id: eu-list
    use: sanctions-separation
    title: Separation from listed banks
    required: true
    cites: ["The EU's asset freezes, such as that of Regulation (EU) 269/2014, as its consolidated list gives them"]
    with:
      lists: [eu, watchlist, flags]
      except_measures: [transaction ban]
      min_hops: 3
      max_list_age_days: 30
      unobserved_severity: high
  - id: eu-annex-xiv
    use: sanctions-separation
    title: Dealings with the banks of your Annex XIV watchlist
    cites: ["Regulation (EU) 833/2014, article 5h: transaction ban on the banks of Annex XIV, as far as your watchlist has them"]
    # The ban is on transactions, so only a shared payment or a direct relationship counts here.
    with: {lists: [watchlist], measures: [transaction ban], ownership: more_than_half, min_hops: 2, unobserved_severity: high}
  - id: eu-countries
    use: jurisdiction-separation
    with: {countries: [IR, KP], min_hops: 3}
  - id: nested
    use: nested-relationships
    cites: ["FATF Recommendation 13: due diligence on correspondents"]
