"""What `run --previous` adds to an audit. `monitor` decides nothing by it."""
