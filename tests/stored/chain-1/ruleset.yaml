rules: [{use: sanctions-separation}]
