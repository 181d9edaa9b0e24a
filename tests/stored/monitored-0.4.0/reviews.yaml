# Written by `cbaudit review`. A name in it is only as trustworthy as this file: limit who can change it.
version: 1
reviews:
  - finding: 858c30506f4cb9e9
    outcome: reported
    by: Fictional analyst
    approver: Fictional officer
    note: Reported.
    day: '2025-03-03'
    rule: sanctions-separation
    about: 'This covers 2 payments of 2025-01 and 2025-02. In the last: USD 300.00 in 1 payment (2025-02-10) went from VOIDXZ22
      (watchlist.txt) to HARBXA22, by VOIDXZ22 → ALPHXC22 → HARBXA22.'
    covers:
    - 5e4a8246df26df4a
    - 06c4457905f11fca
