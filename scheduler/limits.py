"""Sizes past which input is refused, so that a wrong file fails fast and not by exhaustion."""

from pathlib import Path

from scheduler.errors import InputError

FILE_BYTES = 200_000_000
LINE_CHARACTERS = 20_000_000
WORKBOOK_UNPACKED_BYTES = 400_000_000
SHEET_CELLS = 20_000_000
LAYER_BYTES = 1_000_000_000
VERTICES = 5_000_000
JOINS = 5_000_000
COMPONENTS = 1_000_000
SITES = 1_000_000
PAIRS = 50_000_000
DAYS = 366
CREWS = 200


def check_size(
    path: Path, *, components: int = 0, sites: int = 0, pairs: int = 0, vertices: int = 0
) -> None:
    """Readers call this as they count, so that they stop before the memory is spent."""
    if components > COMPONENTS:
        excess = f"{COMPONENTS:,} components"
    elif sites > SITES:
        excess = f"{SITES:,} sites"
    elif pairs > PAIRS:
        excess = f"{PAIRS:,} site-component pairs"
    elif vertices > VERTICES:
        excess = f"{VERTICES:,} vertices"
    else:
        return
    raise InputError(
        f"The file holds more than the limit of {excess}.",
        "Split the network into districts.",
        path,
    )
