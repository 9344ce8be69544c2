"""Limits on the size of a request, far above real use. Past one, the refusal is immediate."""

MAX_YEARS = 5_000
MAX_VESSELS = 1_000_000
MAX_VESSEL_YEARS = 50_000_000
MAX_REPLICATES = 1_000_000
MAX_AGES = 600
MAX_ACTIVITIES = 50  # of one fleet
MAX_FILE_BYTES = 50_000_000
MAX_BASE_DEPTH = 20
MAX_MAGNITUDE = 1e30  # of any number, so that products of a few stay finite
MAX_TOML_DEPTH = 20  # of tables and lists inside one another
MAX_CELLS = 20_000_000  # in one table file
