"""Limits on input. Each is well beyond real use, and is checked before any work is done."""

# Also the most that Parquet columns or a .zsav file unpack to: neither is held whole.
DATA_FILE_BYTES = 4 * 1024**3
UNPACKED_BYTES = 1024**3
ROWS = 20_000_000
LEVELS = (0.5, 0.999999)
LEVEL_HINT = f"Give a proportion from {LEVELS[0]} to {LEVELS[1]}, such as 0.95."
COUNT = 10**10
PERSON_TIME = (1e-12, 1e18)
STUDY_FILE_BYTES = 2 * 1024**2
YAML_DEPTH = 20
# Counted with every alias written out.
YAML_VALUES = 200_000
# For an evaluation or a plan, in units of one closed formula on one table.
DEFAULT_MAX_WORK = 5e9
TIPPING_CELLS = 1_000_000
