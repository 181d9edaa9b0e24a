"""The desk: a monitored folder in a browser. The rules on who may do what are the journal's."""
