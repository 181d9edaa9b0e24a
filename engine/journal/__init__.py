"""The journal of a monitored folder, and what is open by it.

`lines` says what a line can hold, and `file` reads and appends them. `history` indexes the lines. From that index,
`lots`, `covering` and `waiving` compute the state of each payment, and `tracking` that of each finding. `settling` and
`deciding` say which lines an audit, or a file of decisions, adds. Nothing here runs a rule.
"""
