"""The levels file: how secure each component is without any sensor."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.tables.by_position import read_levels_table
from scheduler.inputs.tables.cells import fold, listed, parse_small_number, shown
from scheduler.inputs.tables.ids import KnownIds
from scheduler.inputs.tables.table import COMPONENT, Column, Layout, Table
from scheduler.limits import check_size

_CRITICALITY = "criticality criticalities criticalitylevel criticalityscore"
_LEVEL = Column("level", "levels securitylevel securitylevels security", _CRITICALITY)
_LAYOUT = Layout("levels", (COMPONENT.or_headed("id name label"), _LEVEL))


def read_levels(
    path: Path,
    components: Sequence[str],
    fallback: NDArray[np.float64] | None,
    feedback: Feedback,
) -> NDArray[np.float64]:
    """A level per component. One that the file leaves out takes its `fallback`, or is refused."""
    table = read_levels_table(path, _LAYOUT, components, feedback)
    inverted = fold(table.heading("level")).startswith("criticalit")
    noun = "criticality" if inverted else "level"
    parser = partial(_fraction, noun=noun, percent=_holds_percentages(table, feedback))
    known = KnownIds(components, "component")
    given: dict[int, tuple[float, int]] = {}
    empty: dict[int, int] = {}
    unknown: dict[str, int] = {}
    for row in table.rows():
        name = row.required("component")
        position = known.find(name)
        value = row.parse_number("level", parser) if row["level"] else None
        if position is None:
            unknown.setdefault(name, row.number)
            check_size(path, components=len(unknown))
        elif value is None:
            empty.setdefault(position, row.number)
        elif given.setdefault(position, (value, row.number))[0] != value:
            earlier, earlier_row = given[position]
            raise row.error(
                f"The component {shown(name)} has a {noun} of {value:.12g} here, but of "
                f"{earlier:.12g} in row {earlier_row}.",
                "Keep one row for it.",
            )

    if inverted:
        feedback.note(f"{path} gives criticality, so each level is 1 - criticality.")
    elif "criticality" in map(fold, table.header):
        feedback.note(f"{path} gives both level and criticality. Only the level is used.")
    if unknown:
        name, number = next(iter(unknown.items()))
        feedback.warn(
            f"{path}, row {number}: rows for components that the network does not have are "
            f"ignored: {listed(list(unknown))}. {known.hint(name)}".strip()
        )
    missing = [position for position in range(len(components)) if position not in given]
    blank = [position for position in missing if position in empty]
    if missing and fallback is None:
        raise InputError(
            f"No {noun} is given for {listed([components[p] for p in blank or missing])}.",
            "Give one for every component, or use --default-level for those left out.",
            path,
            empty[blank[0]] if blank else None,
        )
    if blank:
        feedback.warn(
            f"{path}, row {empty[blank[0]]}: the {noun} is empty, so the default applies, for "
            f"{listed([components[position] for position in blank])}."
        )
    levels = np.zeros(len(components)) if fallback is None else fallback.copy()
    for position, (value, _) in given.items():
        # Rounded, so that a criticality of 0.8 gives the very number that a level of 0.2 does.
        levels[position] = round(1 - value, 15) if inverted else value
    return levels


def _holds_percentages(table: Table, feedback: Feedback) -> bool:
    """Whether a bare 20 is 20%: the heading must say so, and the numbers must bear it out."""
    heading = table.heading("level")
    if "%" not in heading and "percent" not in heading.casefold():
        return False
    bare = (row for row in table.rows() if row["level"] and "%" not in row["level"])
    largest = max((row.parse_number("level", parse_small_number) for row in bare), default=0)
    if 0 < largest <= 1:
        feedback.warn(
            f"{table.grid.path}: no number under {shown(heading)} is above 1, so they are read "
            "as fractions: 0.2 is 20%."
        )
    return largest > 1


def _fraction(text: str, noun: str, percent: bool) -> float:
    value = parse_small_number(text.removesuffix("%").strip())
    if percent or text.endswith("%"):
        value = round(value / 100, 15)
    if not 0 <= value <= 1:
        raise InputError(
            f"The {noun} {shown(text)} is not between 0 and 1.",
            "Write a fraction such as 0.2, or a percentage with its sign, such as 20%.",
        )
    return abs(value)
