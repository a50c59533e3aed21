"""The sizes past which input is refused."""

LATTICE_POINTS = 2**25
BOX_CELLS = 2**27
# An automatic step keeps the table within this many points.
AUTOMATIC_POINTS = 2**22
EXPECTED_CLAIMS = 1e12
# In all the years of a simulation, and in one piece of it.
SIMULATED_CLAIMS, CLAIMS_AT_ONCE = 2e10, 2**26
SIMULATED_YEARS = 10**8
# Beyond this amount, squares and steps would leave the range of floats.
LARGEST_TOTAL = 1e120
# The rows of an Excel worksheet, below its header.
SHEET_ROWS = 2**20 - 1
# In one run, besides the base.
SCENARIOS = 10_000
SPEC_BYTES = 64 * 2**20
SPEC_DEPTH = 50
SPEC_NODES = 10**7
TABLE_ROWS = 2 * 10**7
# Simulated rows that are not written as CSV are held at once, in this many cells at most.
SIMULATED_CELLS = 5 * 10**7
