"""Bounds on input, each well above real use. Past one, a run stops at once."""

ROUTE_BANKS = 256
FIELD_CHARACTERS = 131_072
LINE_CHARACTERS = 2_000_000
TITLE_ROWS = 50
EXPANSION_RATIO = 250
EXPANSION_GRACE_BYTES = 64 * 2**20
"""A compressed file may always expand this far, whatever the ratio."""
YAML_BYTES = 4 * 2**20
YAML_DEPTH = 32
YAML_VALUES = 200_000
ARCHIVE_DEPTH = 3
SCENARIO_FACTOR = 32


QUERY_SECONDS = 30
QUERY_ROWS = 2_000_000
"""That `network.query` returns. `cbaudit query` prints any number."""
SPILL_GIGABYTES = 64


TRANSACTION_CHARACTERS = 16_000_000
