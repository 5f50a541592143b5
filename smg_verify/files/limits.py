"""The most that the readers take. Past a limit comes a refusal, before the memory is spent."""

MEGABYTE = 1_000_000

# Bytes, lines and readings are counted unpacked, and for all files together.
FILE_BYTES = 200 * MEGABYTE
PARTICIPANTS = 2_000_000
PERIODS = 500_000

TABLE_ROWS = 5_000_000
READINGS = 20_000_000
ROW_CHARACTERS = 100_000
ROWS_ABOVE_HEADER = 100

JSON_DEPTH = 50
JSON_CONTAINERS = 1_000_000
# Four columns of the largest market, and room for the rest.
JSON_VALUES = 4 * PARTICIPANTS + 1000

WORKBOOK_BYTES = 250 * MEGABYTE
# Sheets are streamed, but a workbook's strings and styles are loaded whole.
WORKBOOK_LOADED_BYTES = 40 * MEGABYTE
SHEET_ROWS = 1_048_576

# Sizes other than 0. Inside these the certificate closes to its tolerance.
SMALLEST = 1e-30
SMALLEST_P_OUT = 1e-6
LARGEST = {"energy": 1e9, "price": 1e6, "a": 1e6}
