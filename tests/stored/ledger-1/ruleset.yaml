extends: standard
inputs:
  payments: [{path: hub.csv, keep: [branch]}, messages.fin]
