"""The sizes past which input is refused."""

LATTICE_POINTS = 2**25
BOX_CELLS = 2**27
# An automatic step keeps the table within this many points.
AUTOMATIC_POINTS = 2**22
EXPECTED_CLAIMS = 1e12
# Beyond this amount, squares and steps would leave the range of floats.
LARGEST_TOTAL = 1e120
# The rows of an Excel worksheet, below its header.
SHEET_ROWS = 2**20 - 1
SPEC_BYTES = 64 * 2**20
SPEC_DEPTH = 50
SPEC_NODES = 10**7
TABLE_ROWS = 2 * 10**7
