"""The levels file: how secure each component is without any sensor."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.tables.cells import fold, listed, parse_small_number, shown
from scheduler.inputs.tables.table import COMPONENT, Column, Layout, Table
from scheduler.inputs.traits import Names, Trait
from scheduler.limits import check_size

_CRITICALITY = "criticality criticalities criticalitylevel criticalityscore"
_GIVE_ALL = "Give one for every component, or use --default-level for those left out."
_LEVEL = Column("level", "levels securitylevel securitylevels security", _CRITICALITY)
LAYOUT = Layout("levels", (COMPONENT.or_headed("id name label"), _LEVEL))


def read_levels(
    table: Table, names: Names, fallback: NDArray[np.float64] | None, feedback: Feedback
) -> NDArray[np.float64]:
    """A level per component. One that the file leaves out takes its `fallback`, or is refused."""
    path = table.grid.path
    inverted = fold(table.heading("level")).startswith("criticalit")
    noun = "criticality" if inverted else "level"
    parser = partial(_fraction, noun=noun, percent=_holds_percentages(table, feedback))
    given: dict[str, tuple[float, int]] = {}
    empty: dict[str, int] = {}
    unknown: dict[str, int] = {}
    for row in table.rows():
        text = row.required("component")
        name = names.find(text)
        value = row.parse_number("level", parser) if row["level"] else None
        if name is None:
            unknown.setdefault(text, row.number)
            check_size(path, components=len(unknown))
        elif value is None:
            empty.setdefault(name, row.number)
        elif given.setdefault(name, (value, row.number))[0] != value:
            earlier, earlier_row = given[name]
            raise row.error(
                f"The component {shown(text)} has a {noun} of {value:.12g} here, but of "
                f"{earlier:.12g} in row {earlier_row}.",
                "Keep one row for it.",
            )

    if inverted:
        feedback.note(f"{path} gives criticality, so each level is 1 - criticality.")
    elif "criticality" in map(fold, table.header):
        feedback.note(f"{path} gives both level and criticality. Only the level is used.")
    names.warn_of_unknown(table, unknown, feedback)
    # Rounded, so that a criticality of 0.8 gives the very number that a level of 0.2 does.
    found: dict[str, float | None] = {
        name: round(1 - value, 15) if inverted else value for name, (value, _) in given.items()
    }
    values = names.each(found, None)
    missing = names.lacking(values)
    blank = [name for name in missing if name in empty]
    if missing and fallback is None:
        raise InputError(
            f"No {noun} is given for {listed(blank or missing)}.",
            _GIVE_ALL,
            path,
            empty[blank[0]] if blank else None,
        )
    if blank:
        feedback.warn(
            f"{path}, row {empty[blank[0]]}: the {noun} is empty, so the default applies, for "
            f"{listed(blank)}."
        )
    return filled(values, fallback)


def layer_levels(
    trait: Trait, names: Names, fallback: NDArray[np.float64] | None
) -> NDArray[np.float64]:
    """As `read_levels`, from a column of a layer."""
    try:
        found = {text: _fraction(text, "level", False) for text in set(trait.cells) if text}
    except InputError as error:
        raise InputError(error.cause, error.remedy, trait.label) from None
    values = list(map(found.get, trait.cells))
    if (missing := names.lacking(values)) and fallback is None:
        raise InputError(f"No level is given for {listed(missing)}.", _GIVE_ALL, trait.label)
    return filled(values, fallback)


def filled(
    values: Sequence[float | None], fallback: NDArray[np.float64] | None
) -> NDArray[np.float64]:
    levels = np.array(values, dtype=np.float64)
    return levels if fallback is None else np.where(np.isnan(levels), fallback, levels)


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
            "Write a fraction such as 0.2, or a percentage with its sign, such as 20%. For "
            "scores such as 1 to 5, name their column with --risk.",
        )
    return abs(value)
