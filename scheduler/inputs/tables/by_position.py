"""A table of levels, which for a matrix without names may be a single column."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.tables.cells import shown
from scheduler.inputs.tables.grid import Line, read_grids
from scheduler.inputs.tables.table import Layout, Table, find_table, no_header

_BOTH_READINGS = (
    "Head the numbers 'level' if a higher one is more secure, or 'criticality' if a higher one is "
    "more critical."
)


def read_levels_table(
    path: Path, layout: Layout, components: Sequence[str], feedback: Feedback
) -> Table:
    """As `read_table`, for a layout that requires a column of components and one of numbers."""
    grids = read_grids(path, feedback)
    if table := find_table(grids, layout):
        return table
    key, value = layout.required
    numbered = all(name == str(number) for number, name in enumerate(components, 1))
    # Of equal matches the first counts, and under a lone heading a comma is a decimal comma.
    commas_last = sorted(grids, key=lambda grid: grid.delimiter == ",")
    table = find_table(commas_last, replace(layout, required=(value,)))
    if table is None:
        error = no_header(path, grids, layout)
        remedy = _BOTH_READINGS if numbered else f"{error.remedy} {_BOTH_READINGS}"
        raise InputError(error.cause, remedy, path, error.row)
    if not numbered or not _stands_alone(table, value.name):
        raise InputError(
            f"No column is headed '{key.name}'.",
            f"Put the ids beside {shown(table.heading(value.name))}, under '{key.name}', or say "
            f"which column holds them, with --column {key.name}=HEADER.",
            path,
            table.header_row,
        )
    rows = list(table.rows())
    if len(rows) != len(components):
        raise InputError(
            f"The column has {len(rows):,} numbers, but the matrix has {len(components):,} rows.",
            f"Give one for each row, or add a column '{key.name}' with the rows' numbers.",
            path,
        )
    feedback.note(f"{path} names no components, so its rows are matched to the matrix's in order.")

    width = len(table.header)

    def lines() -> Iterator[Line]:
        for name, row in zip(components, rows, strict=True):
            yield row.number, [*(row.cells + [""] * width)[:width], name]

    grid = replace(table.grid, all_lines=lines)
    positions = table.positions | {key.name: width}
    return Table(grid, table.header_row, [*table.header, key.name], positions)


def _stands_alone(table: Table, column: str) -> bool:
    """Whether nothing is beside the column but the counter that pandas and R put before it."""
    place = table.positions[column]
    beside = ["".join(row.cells[:place] + row.cells[place + 1 :]) for row in table.rows()]
    counters = ([str(first + n) for n in range(len(beside))] for first in (0, 1))
    return not any(beside) or beside in counters
