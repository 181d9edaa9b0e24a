"""A monitored folder, from its inputs to its journal and from there to its pages.

`monitor` is one call from start to end. It takes the periods from `plan`, audits those whose `digest` has changed, and
puts what `auditing` found into the journal. `snapshots` and `standing` make the runs and the home page from that.
"""
