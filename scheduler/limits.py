"""Sizes past which input is refused, so that a wrong file fails fast and not by exhaustion."""

FILE_BYTES = 200_000_000
LINE_CHARACTERS = 20_000_000
WORKBOOK_UNPACKED_BYTES = 400_000_000
SHEET_CELLS = 20_000_000
COMPONENTS = 1_000_000
SITES = 1_000_000
PAIRS = 50_000_000
DAYS = 366
CREWS = 200
