# Give it --own, an account register as --network, --entities, --sanctions, --country-risk, and --rates with --base.
version: 1
name: Correspondent account monitoring
extends: review
rules:
  - id: removal-candidates
    with: {keep_currencies: true}
  - id: counterparty-review
    with: {chance: 0.001, spike: 2.5, keep_currencies: true}
    rationale: A bank's months vary a lot by chance. So a month must be rare for that bank, as well as large.
  - use: completeness
    cites: ["3 NYCRR 504.3(c): complete and accurate data"]
    rationale: No other result is whole while payments are missing.
  - use: new-corridor
    cites: ["FFIEC BSA/AML manual, appendix F: countries that do not fit a bank's history"]
    rationale: Due diligence covered the markets that the counterparty had. One stray payment is no new market.
  - use: country-exposure
    with: {own_country: false}
    cites: ["FFIEC BSA/AML manual, appendix F: countries that do not fit a bank's history"]
    rationale: A counterparty with a fifth of its value in listed countries needs closer due diligence.
  - use: nesting-change
    cites: ["31 CFR 1010.610: nested use of a correspondent account"]
    rationale: An institution behind a respondent uses your account without having been vetted by you.
  - use: displacement
    rationale: Business that was banned or ended often goes on under another name.
  - use: resubmission
    rationale: A payment that is sent around the bank that stopped it may be evading that bank's screening.
  - use: dropped-bank
    rationale: The next bank cannot screen a bank that you leave out.
  - use: amount-pattern
    cites: ["FFIEC BSA/AML manual, appendix F: large round amounts"]
    rationale: Trade gives uneven amounts. Round ones, and ones just under a limit, suggest layering or structuring.
  - use: round-trip
    rationale: Money that comes straight back makes turnover with no trade behind it.

# usual-payments.csv has January to July 2025 for two fictional respondents. Most tests add to its July.
tests:
  - name: a bank reaches far more than the others
    rule: k-accessibility
    payments: |
      route
      A>B>A
      X>A
      X>Y>Z
    expect: [{bank: X}]
  - name: all reach the same banks
    rule: k-accessibility
    payments: |
      route
      A>B>C>A
    expect: []
  - name: seven hops
    rule: clan
    payments: |
      route
      A>B>C>D>E>F>G>H>A
    expect: [{severity: high}]
  - name: six hops
    rule: clan
    payments: |
      route
      A>B>C>D>E>F>G>A
    expect: []
  - name: a route avoids the centre
    rule: bridge-set
    payments: |
      route
      S>A>B>A>R
      S>R
    expect: [{bank: S}]
  - name: every route crosses the centre
    rule: bridge-set
    payments: |
      route
      S>A>B>A>R
    expect: []
  - name: a bank that is never needed
    rule: removal-candidates
    payments: |
      route
      S>A>B>A>R
      S>A>C>B>A>R
    entities: |
      id,protected
      A,yes
      B,yes
    expect: [{bank: C}]
  - name: every bank is needed
    rule: removal-candidates
    payments: |
      route
      S>A>B>C>A>R
    expect: []
  - name: a payment with a listed bank
    rule: sanctions-separation
    own: HARBXA22
    payments: |
      route
      HARBXA22>MERIXB22>GRIMXZ22
    sanctions: |
      bic
      GRIMXZ22
    expect: [{bank: GRIMXZ22, severity: critical}]
  - name: a listed bank three hops away, with no shared payment
    rule: sanctions-separation
    own: HARBXA22
    payments: |
      route
      HARBXA22>MERIXB22
      MERIXB22>FARAXE22>GRIMXZ22
    sanctions: |
      bic
      GRIMXZ22
    expect: []
  - name: a respondent passes on another bank
    rule: nested-relationships
    own: HARBXA22
    payments: |
      route
      NESTXF22>ALPHXC22>HARBXA22
    expect: [{bank: ALPHXC22}]
  - name: a respondent passes on its own branch
    rule: nested-relationships
    own: HARBXA22
    payments: |
      route
      ALPHXC22001>ALPHXC22>HARBXA22
    expect: []
  - name: ten times the usual value
    rule: counterparty-review
    <<: &july {own: HARBXA22, from: 2025-07-01, to: 2025-07-31, as_of: 2025-08-01}
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22,1000000,USD
    expect: [{reason: sudden_change, measure: value}]
  - name: twice the usual value
    rule: counterparty-review
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22,100000,USD
    expect: []
  - name: a control total differs
    rule: completeness
    <<: *july
    payments: usual-payments.csv
    totals: |
      from,to,count
      2025-07-01,2025-07-31,15
    expect: [{reason: totals}]
  - name: the control total agrees
    rule: completeness
    <<: *july
    payments: usual-payments.csv
    totals: |
      from,to,count
      2025-07-01,2025-07-31,14
    expect: []
  - name: three payments to a new country
    rule: new-corridor
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,40001,USD
        PAL4,2025-07-04,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,40002,USD
        PAL5,2025-07-05,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,40003,USD
    expect: [{bank: ALPHXC22, destination: XW}]
  - name: two payments to a new country
    rule: new-corridor
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,60001,USD
        PAL4,2025-07-04,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,60002,USD
    expect: []
  - name: a country that was listed on the day
    rule: country-exposure
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,120001,USD
    country_risk: |
      country,list,from,to
      XW,grey,2025-07-03,
    expect: [{bank: ALPHXC22, countries: [XW]}]
  - name: a country that was listed a day later
    rule: country-exposure
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>NEWAXW22,120001,USD
    country_risk: |
      country,list,from,to
      XW,grey,2025-07-04,
    expect: []
  - name: a new institution brings three payments
    rule: nesting-change
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PNE3,2025-07-03,NESTXF22>ALPHXC22>HARBXA22>MERIXB22>FARAXE22,15001,USD
        PNE4,2025-07-04,NESTXF22>ALPHXC22>HARBXA22>MERIXB22>FARAXE22,15002,USD
        PNE5,2025-07-05,NESTXF22>ALPHXC22>HARBXA22>MERIXB22>FARAXE22,15003,USD
    expect: [{bank: ALPHXC22, institution: NESTXF22}]
  - name: a new institution brings two payments
    rule: nesting-change
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PNE3,2025-07-03,NESTXF22>ALPHXC22>HARBXA22>MERIXB22>FARAXE22,15001,USD
        PNE4,2025-07-04,NESTXF22>ALPHXC22>HARBXA22>MERIXB22>FARAXE22,15002,USD
    expect: []
  - name: another bank takes a listed bank's place
    rule: displacement
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL22,2025-07-22,ALPHXC22>HARBXA22>MERIXB22>TWINXE22,15001,USD
        PAL23,2025-07-23,ALPHXC22>HARBXA22>MERIXB22>TWINXE22,15002,USD
        PAL24,2025-07-24,ALPHXC22>HARBXA22>MERIXB22>TWINXE22,15003,USD
        PAL25,2025-07-25,ALPHXC22>HARBXA22>MERIXB22>TWINXE22,15004,USD
    sanctions: |
      bic,listed_on
      FARAXE22,2025-07-20
    expect: [{from: FARAXE22, to: TWINXE22}]
  - name: another bank gets two payments there
    rule: displacement
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL22,2025-07-22,ALPHXC22>HARBXA22>MERIXB22>TWINXE22,15001,USD
        PAL23,2025-07-23,ALPHXC22>HARBXA22>MERIXB22>TWINXE22,15002,USD
    sanctions: |
      bic,listed_on
      FARAXE22,2025-07-20
    expect: []
  - name: a rejected payment takes another route
    rule: resubmission
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency,status
        R1,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,77700.10,USD,rejected
        R2,2025-07-09,ALPHXC22>HARBXA22>NORTXB22>FARAXE22,77700.10,USD,settled
    expect: [{bank: ALPHXC22}]
  - name: a rejected payment is repaired, and keeps its route
    rule: resubmission
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency,status
        R1,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,77700.10,USD,rejected
        R2,2025-07-09,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,77700.10,USD,settled
    expect: []
  - name: the leg out omits the originating bank
    rule: dropped-bank
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35,2025-07-03,ORIGXF22>ALPHXC22>HARBXA22>FARAXE22,5000.10,USD
        0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35,2025-07-03,HARBXA22>MERIXB22>FARAXE22,5000.10,USD
    expect: [{dropped: ORIGXF22}]
  - name: the leg out names both ends
    rule: dropped-bank
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35,2025-07-03,ORIGXF22>ALPHXC22>HARBXA22>FARAXE22,5000.10,USD
        0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35,2025-07-03,ORIGXF22>HARBXA22>MERIXB22>FARAXE22,5000.10,USD
    expect: []
  - name: six amounts just under 10,000
    rule: amount-pattern
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,9900,USD
        PAL4,2025-07-04,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,9850,USD
        PAL5,2025-07-05,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,9990,USD
        PAL6,2025-07-06,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,9700,USD
        PAL7,2025-07-07,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,9950,USD
        PAL8,2025-07-08,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,9800,USD
    expect: [{bank: ALPHXC22, reason: just_under}]
  - name: six amounts just over it
    rule: amount-pattern
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,10100,USD
        PAL4,2025-07-04,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,10150,USD
        PAL5,2025-07-05,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,10010,USD
        PAL6,2025-07-06,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,10300,USD
        PAL7,2025-07-07,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,10050,USD
        PAL8,2025-07-08,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,10200,USD
    expect: []
  - name: three amounts come back in two days
    rule: round-trip
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,200100,USD
        PAL10,2025-07-10,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,310200,USD
        PAL17,2025-07-17,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,450300,USD
        PFA5,2025-07-05,FARAXE22>MERIXB22>HARBXA22>ALPHXC22,200000,USD
        PFA12,2025-07-12,FARAXE22>MERIXB22>HARBXA22>ALPHXC22,310000,USD
        PFA19,2025-07-19,FARAXE22>MERIXB22>HARBXA22>ALPHXC22,450000,USD
    expect: [{bank: ALPHXC22, trips: 3}]
  - name: three amounts come back in six days
    rule: round-trip
    <<: *july
    payments:
      - usual-payments.csv
      - |
        payment_id,date,route,amount,currency
        PAL3,2025-07-03,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,200100,USD
        PAL10,2025-07-10,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,310200,USD
        PAL17,2025-07-17,ALPHXC22>HARBXA22>MERIXB22>FARAXE22,450300,USD
        PFA9,2025-07-09,FARAXE22>MERIXB22>HARBXA22>ALPHXC22,200000,USD
        PFA16,2025-07-16,FARAXE22>MERIXB22>HARBXA22>ALPHXC22,310000,USD
        PFA23,2025-07-23,FARAXE22>MERIXB22>HARBXA22>ALPHXC22,450000,USD
    expect: []
