waivers:
  - rule: sanctions-separation
    banks: [DUSKXZ22]
    reason: Wind-down licence
    approver: Sanctions committee
    expires: 2025-12-31
    max_amount: {USD: 5000}
