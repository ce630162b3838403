"""Tables that only list ids."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from scheduler.feedback import Feedback
from scheduler.inputs.tables.headings import Headings
from scheduler.inputs.tables.ids import KnownIds
from scheduler.inputs.tables.table import SITE, Column, Layout, read_table

_LAYOUTS = {
    "bus": Layout("loads", (Column("bus", "buses busi loadbus", "id node load site"),)),
    "site": Layout("measured", (SITE.or_headed("id state states measured"),)),
}


def read_ids(
    path: Path,
    column: Literal["bus", "site"],
    known: Sequence[str],
    feedback: Feedback | None = None,
    headings: Headings | None = None,
) -> list[str]:
    """The ids in a column, each once, in the file's order and spelled as in `known`."""
    ids = KnownIds(known, column)
    rows = read_table(path, _LAYOUTS[column].headed(headings), feedback or Feedback()).rows()
    return list(dict.fromkeys(known[row.parse(column, ids.position)] for row in rows))
