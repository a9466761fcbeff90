"""Bounds far above real use. docs/formats.md lists them."""

MAX_UNPACKED_BYTES = 20 * 2**30
# Tables shrink about tenfold. A few megabytes that unpack to gigabytes are not a table.
MAX_PACKING_RATIO = 500
ALWAYS_UNPACKED_BYTES = 64 * 2**20
MAX_JSON_BYTES = 512 * 2**20
MAX_LINE_CHARACTERS = 1_000_000
MAX_LINES_ABOVE_HEADER = 100
MAX_LINES_PER_ROW = 50
MAX_STOPS_PER_TRIP = 2000
MAX_RIDERS_AT_A_STOP = 1000
MAX_LOAD = 5000
MAX_DEVICES = 10_000
FIRST_YEAR, LAST_YEAR = 1980, 2079
