"""Refusals of networks that are past the limits."""

from pathlib import Path

from scheduler import limits
from scheduler.errors import InputError


def check_size(path: Path, *, components: int = 0, sites: int = 0, pairs: int = 0) -> None:
    """Readers call this as they count, so that they stop before the memory is spent."""
    if components > limits.COMPONENTS:
        excess = f"{limits.COMPONENTS:,} components"
    elif sites > limits.SITES:
        excess = f"{limits.SITES:,} sites"
    elif pairs > limits.PAIRS:
        excess = f"{limits.PAIRS:,} site-component pairs"
    else:
        return
    raise InputError(
        f"The file holds more than the limit of {excess}.",
        "Split the network into districts.",
        path,
    )
