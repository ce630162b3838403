"""Networks given as a table of which site monitors which component."""

import ast
import re
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.tables.cells import shown
from scheduler.inputs.tables.grid import DELIMITERS, read_grids
from scheduler.inputs.tables.headings import Headings
from scheduler.inputs.tables.ids import without_decimals
from scheduler.inputs.tables.matrix import Matrix, find_matrix, parse_flag
from scheduler.inputs.tables.table import COMPONENT, SITE, Column, Layout, Table, find_table
from scheduler.limits import check_size
from scheduler.model.network import Network
from scheduler.model.site import Site

_PAIRS = Layout(
    "coverage",
    (SITE, COMPONENT),
    (Column("monitored", "monitors covered covers detected detects", "coverage"),),
)
_LISTS = Layout("coverage", (SITE, Column("coverage")))
_QUOTED = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
# NumPy prints its scalars inside a list as np.str_('P1') or np.int64(7).
_ITEM = re.compile(rf"""[\s,;]*+(np\.\w+\()?({_QUOTED}|[^\s,;'"()\[\]]++)(?(1)\))[\s,;]*+""")


def read_coverage(path: Path, feedback: Feedback, headings: Headings | None = None) -> Network:
    """Pairs, Chama's lists or a 0/1 matrix, with every level at 0."""
    coverage = _Coverage(path)
    # Numerical tools write a matrix with spaces between its cells.
    grids = read_grids(path, feedback, f"{DELIMITERS} ")
    # Cut at spaces, a title such as "Sensor coverage" would pass for a header.
    delimited = [grid for grid in grids if grid.delimiter != " "]
    if table := find_table(delimited, _PAIRS.headed(headings)):
        _read_pairs(table, coverage)
    elif table := find_table(delimited, _LISTS.headed(headings)):
        _read_lists(table, coverage)
    elif matrix := find_matrix(grids, _PAIRS):
        _read_matrix(matrix, coverage, feedback)
    else:
        raise InputError(
            "This is not an EPANET model, a MATPOWER case or a coverage table.",
            "A coverage table has the columns 'site' and 'component', or 'Sensor' and 'Coverage', "
            "or is a matrix of 0 and 1 with a row per component.",
            path,
        )
    return coverage.network(feedback)


class _Coverage:
    """Numbers sites and components as they appear, and keeps the pairs compactly."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sites: dict[str, int] = {}
        self.components: dict[str, int] = {}
        self.rows = array("i")
        self.columns = array("i")

    def site(self, name: str) -> int:
        if name not in self.sites:
            check_size(self.path, sites=len(self.sites) + 1)
        return self.sites.setdefault(name, len(self.sites))

    def component(self, name: str) -> int:
        if name not in self.components:
            check_size(self.path, components=len(self.components) + 1)
        return self.components.setdefault(name, len(self.components))

    def add(self, components: list[int], sites: list[int]) -> None:
        check_size(self.path, pairs=len(self.rows) + len(components))
        self.rows.extend(components)
        self.columns.extend(sites)

    def network(self, feedback: Feedback) -> Network:
        if not self.rows:
            raise InputError(
                "No site in the table monitors any component.",
                "Add a row for each site and each component that it monitors.",
                self.path,
            )
        monitors = csr_array(
            (np.ones(len(self.rows), np.bool_), (np.asarray(self.rows), np.asarray(self.columns))),
            shape=(len(self.components), len(self.sites)),
        )
        return Network(
            "table",
            tuple(map(Site, self._restored(list(self.sites), feedback))),
            tuple(self._restored(list(self.components), feedback)),
            monitors,
            np.zeros(len(self.components)),
        )

    def _restored(self, ids: list[str], feedback: Feedback) -> list[str]:
        """The ids without `.0` if every number among them has it, as spreadsheets leave them."""
        plain = list(map(without_decimals, ids))
        changed = [(old, new) for old, new in zip(ids, plain, strict=True) if old != new]
        if not changed:
            return ids
        numbers = sum(bool(re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", id_)) for id_ in ids)
        if numbers == len(changed) and len(set(plain)) == len(plain):
            old, new = changed[0]
            feedback.note(f"{self.path}: ids such as {shown(old)} are read as {shown(new)}.")
            return plain
        known = set(ids)
        for old, new in [pair for pair in changed if pair[1] in known][:1]:
            feedback.warn(
                f"{self.path} has both {shown(new)} and {shown(old)}, which count as two ids. "
                "If they are one, spell them alike."
            )
        return ids


def _read_pairs(table: Table, coverage: _Coverage) -> None:
    """A row with no site names a blind spot; one with no component, a site that sees nothing."""
    blind: dict[int, tuple[str, int]] = {}
    flagged = "monitored" in table.positions
    for row in table.rows():
        site_id, component_id = row["site"], row["component"]
        if site_id and component_id:
            site, component = coverage.site(site_id), coverage.component(component_id)
            if not flagged or row.parse("monitored", parse_flag):
                coverage.add([component], [site])
        elif site_id and not row.is_cut_before("component"):
            coverage.site(site_id)
        else:
            component = coverage.component(row.required("component"))
            blind.setdefault(component, (component_id, row.number))
    # This is how a table looks that names each site only on the first of its rows.
    for component in sorted(blind.keys() & coverage.rows)[:1]:
        component_id, number = blind[component]
        raise InputError(
            f"The row has no site, which marks {shown(component_id)} as a blind spot, but another "
            "row has a site that monitors it.",
            "Fill in the site on every row.",
            coverage.path,
            number,
        )


def _read_lists(table: Table, coverage: _Coverage) -> None:
    for row in table.rows():
        site = coverage.site(row.required("site"))
        if row["coverage"] or row.is_cut_before("coverage"):
            names = row.parse("coverage", _list_items)
            coverage.add([coverage.component(name) for name in names], [site] * len(names))


def _list_items(text: str) -> list[str]:
    """The ids in a list as Python prints it."""
    if text[0] + text[-1] not in ("[]", "()", "{}"):
        raise _bad_list(text)
    return list(_items(text[1:-1].strip(), text))


def _items(inner: str, whole: str) -> Iterator[str]:
    position = 0
    while position < len(inner):
        match = _ITEM.match(inner, position)
        # A long list is printed with an ellipsis in place of its middle.
        if match is None or match[2] in ("...", "''", '""'):
            raise _bad_list(whole)
        item, position = match[2], match.end()
        if item[0] not in "'\"":
            yield item
        elif "\\" not in item:
            yield item[1:-1]
        else:
            try:
                yield ast.literal_eval(item).encode("utf-8").decode("utf-8")
            except (SyntaxError, ValueError):
                raise _bad_list(whole) from None


def _bad_list(text: str) -> InputError:
    return InputError(
        f"The coverage {shown(text)} is not a complete list of ids.",
        "Write it like ['P-1', 'P-2'], in one cell.",
    )


def _read_matrix(matrix: Matrix, coverage: _Coverage, feedback: Feedback) -> None:
    for site in matrix.sites:
        coverage.site(site)
    for component, sites in matrix.rows():
        coverage.add([coverage.component(component)] * len(sites), sites)
    unnamed = ["rows (components)"] * (matrix.name_column is None)
    unnamed += ["columns (sites)"] * (not matrix.has_header)
    if unnamed:
        feedback.note(
            f"{coverage.path}: the matrix's {' and '.join(unnamed)} have no names, so they are "
            "numbered from 1."
        )
