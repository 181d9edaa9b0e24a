"""From files to a network: one module per input format, and the parts that they share."""
