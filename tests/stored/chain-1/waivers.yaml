waivers:
  - {rule: sanctions-separation, banks: [GRIMXZ21], reason: Wind-down licence, approver: Sanctions committee, expires: 2025-12-31}
