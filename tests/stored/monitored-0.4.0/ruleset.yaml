inputs: {own: HARBXA22, payments: in, sanctions: watchlist.txt}
rules: [{use: sanctions-separation}, {use: counterparty-review}]
