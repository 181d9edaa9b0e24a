version: 1
name: Correspondent account monitoring
extends: review
rules:
  - use: completeness
