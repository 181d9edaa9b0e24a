waivers:
  - {rule: sanctions-separation, banks: [GRIMXZ22], reason: Fictional licence, approver: Fictional committee, expires: 2025-12-31}
