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
    about: 'This covers 2 payments in the 2 runs from 2025-01 to 2025-02. In the last: USD 300.00 in 1 payment (2025-02-10)
      went from VOIDXZ22 (watchlist.txt) to HARBXA22, by VOIDXZ22 → ALPHXC22 → HARBXA22.'
    covers:
    - 5fbdbb1878834ef1
    - 5f9de1286b7e997a
