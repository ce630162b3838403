"""How far leak noise carries by material and diameter: the built-in table, or the user's own."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.tables.cells import fold, parse_number, shown
from scheduler.inputs.tables.headings import Headings
from scheduler.inputs.tables.table import Column, Layout, read_table
from scheduler.inputs.traits import Trait
from scheduler.inputs.water.diameters import millimetres
from scheduler.inputs.water.materials import materials_in, with_families

MATERIAL = Column("material", "materials pipematerial materialtype materialcode mat matl")
DIAMETER = Column(
    "diameter",
    "diam dia dn size pipesize pipediameter nominaldiameter maxdiameter upto diameterupto "
    "diametermm diammm diamm sizemm diameterin diamin diain sizein diameterinches",
)
_RANGE = Column("range", "ranges rangem rangemetres rangemeters rangeft rangefeet", "distance")
_LAYOUT = Layout("ranges", (MATERIAL, _RANGE), (DIAMETER,))
_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_ANY_OTHER = ("", "other", "others", "default", "any", "all")
# So that 6, 12 and 24 inches count as 150, 300 and 600 mm.
_NOMINAL = 1.02


class Bands(NamedTuple):
    """A material's ranges in metres, each up to a diameter in millimetres, the narrowest first."""

    up_to: Sequence[float]
    metres: Sequence[float]


_SIZES = (150, 300, 600)
# The low ends of the figures in the SubSurface LD-12 manual, which has iron, asbestos cement and
# PVC. Concrete and clay, for which it has none, get the shortest.
BUILT_IN = {
    "metal": Bands(_SIZES, (180, 120, 60)),
    "asbestos cement": Bands(_SIZES, (120, 90, 30)),
    **dict.fromkeys(("plastic", "concrete", "clay"), Bands(_SIZES, (60, 30, 15))),
}


class RangeTable:
    def __init__(self, bands: Mapping[str, Bands]) -> None:
        self.all = list(bands.values())
        self.by_size = any(math.isfinite(each.up_to[0]) for each in self.all)
        self._shortest = min(min(each.metres) for each in self.all)
        self._by_text = {fold(text): each for text, each in bands.items()}
        self._by_material: dict[str, list[Bands]] = {}
        for text, each in bands.items():
            if len(materials := materials_in(text)) == 1:
                self._by_material.setdefault(materials[0], []).append(each)

    def fitting(self, text: str) -> list[Bands]:
        """The rows for this very text or else for its materials; none if it is not known."""
        for spelling in (text, *text.split(" - ")):
            if fold(spelling) and fold(spelling) in self._by_text:
                return [self._by_text[fold(spelling)]]
        nearest = [
            next(filter(None, map(self._by_material.get, with_families(material))), [])
            for material in materials_in(text)
        ]
        if nearest and all(nearest):
            return [each for several in nearest for each in several]
        return [self._by_text[word] for word in _ANY_OTHER if word in self._by_text]

    def widest(self, fitting: Sequence[Bands]) -> float:
        return max(bands.up_to[-1] for bands in fitting) * _NOMINAL

    def metres(self, fitting: Sequence[Bands], diameter: float) -> float:
        """The shortest range that these rows allow. What no row covers gets the shortest of all."""

        def within(bands: Bands) -> float:
            if math.isnan(diameter):
                return min(bands.metres)
            wide_enough = (m for most, m in zip(*bands, strict=True) if diameter <= most * _NOMINAL)
            return next(wide_enough, self._shortest)

        return min(map(within, fitting))


def read_ranges(path: Path, headings: Headings, feedback: Feedback) -> dict[str, Bands]:
    table = read_table(path, _LAYOUT.headed(headings), feedback)
    rows = list(table.rows())
    if not rows:
        raise InputError("The table has no ranges.", "Add a row for each material.", path)
    sizes = np.full(len(rows), math.nan)
    if "diameter" in table.positions:
        trait = Trait(str(path), table.heading("diameter"), [row["diameter"] for row in rows])
        sizes = millimetres(trait, None, feedback, "To be sure, head it 'diameter (mm)' or '(in)'.")
    unit = "ft" if fold(table.heading("range")).endswith(("ft", "feet")) else "m"
    found: dict[str, dict[float, float]] = {}
    spellings: dict[str, str] = {}
    for row, size in zip(rows, sizes.tolist(), strict=True):
        if row["diameter"] and math.isnan(size):
            raise row.error(
                f"{shown(row['diameter'])} is not a diameter like the others.",
                "Write it like 150mm or 6in, or leave it empty for any size.",
            )
        material = spellings.setdefault(fold(row.required("material")), row["material"])
        metres = row.parse_number("range", lambda text: _length(text, unit))
        up_to = math.inf if math.isnan(size) else size
        if found.setdefault(material, {}).setdefault(up_to, metres) != metres:
            raise row.error(
                f"{shown(material)} already has another range at this size.", "Keep one row for it."
            )
    return {text: Bands(*zip(*sorted(each.items()), strict=True)) for text, each in found.items()}


def _length(text: str, unit: str) -> float:
    number, own = re.split(r"(?= ?(?:km|m|ft|feet)?$)", text.casefold(), maxsplit=1)
    metres = parse_number(number) * _METRES[own.strip() or unit]
    if metres <= 0:
        raise InputError(f"The range {shown(text)} is not above 0.", "Write it like 120 or 400ft.")
    return metres
