"""What only a workbook's XML shows: how far a sheet reaches, and which cells have no value."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from scheduler import limits
from scheduler.errors import InputError
from scheduler.inputs.tables.error_cells import UNCALCULATED, is_error

Faults = dict[int, dict[int, str]]
"""The text for each cell without a value, by row and column, both counted from 0."""

_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")


def survey_sheets(archive: zipfile.ZipFile, path: Path) -> dict[str, Faults]:
    """Each sheet's faults, by its name. A sheet that reaches too far is refused."""
    book = _elements(archive, "xl/workbook.xml")
    parts = {
        link["Id"]: "xl/" + link["Target"].lower().lstrip("/").removeprefix("xl/")
        for tag, link in _elements(archive, "xl/_rels/workbook.xml.rels")
        if tag == "Relationship"
    }
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    stale = any(tag == "calcPr" and e.get("fullCalcOnLoad") in ("1", "true") for tag, e in book)
    faults = {}
    for tag, sheet in book:
        if tag == "sheet" and sheet.get("id"):
            survey = _Survey(path, stale)
            _parse(archive, members[parts[sheet["id"]]], survey.start, survey.end, survey.text)
            faults[sheet["name"]] = survey.faults
    return faults


def _elements(archive: zipfile.ZipFile, member: str) -> list[tuple[str, dict[str, str]]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        found.append((_local(tag), {_local(name): value for name, value in attributes.items()}))

    _parse(archive, member, start)
    return found


def _parse(
    archive: zipfile.ZipFile,
    member: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    with archive.open(member) as xml:
        parser.ParseFile(xml)


def _local(name: str) -> str:
    return name.rpartition(":")[2]


class _Survey:
    """Follows one sheet. In a `stale` workbook, a library has put 0 for each formula's result."""

    def __init__(self, path: Path, stale: bool) -> None:
        self.path = path
        self.stale = stale
        self.faults: Faults = {}
        self.row = self.column = self.height = self.width = 0
        self.kind = self.value = ""
        self.has_formula = self.has_value = self.in_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        self.in_value = tag == "v"
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "c":
            self._move_to(attributes.get("r"))
            self.kind, self.value = attributes.get("t", "n"), ""
            self.has_formula = self.has_value = False
        elif tag in ("v", "is", "f"):
            self.has_formula |= tag == "f"
            self.has_value |= tag != "f"
            self._check_extent()

    def text(self, text: str) -> None:
        if self.in_value and len(self.value) < 30:
            self.value += text

    def end(self, tag: str) -> None:
        self.in_value = False
        if _local(tag) == "c" and (fault := self._fault()):
            self.faults.setdefault(self.row - 1, {})[self.column - 1] = fault

    def _fault(self) -> str:
        if self.kind == "e":
            return self.value if is_error(self.value) else "#ERROR!"
        if not self.has_formula:
            return ""
        # Only a formula of text can have an empty result.
        stored = self.has_value if self.kind in ("str", "inlineStr") else self.value
        return "" if stored and not (self.stale and self.value == "0") else UNCALCULATED

    def _move_to(self, cell: str | None) -> None:
        if cell is None:
            self.column += 1
            return
        reference = _REFERENCE.fullmatch(cell)
        if reference is None:
            raise ValueError("malformed cell reference")
        self.row, self.column = int(reference[2]), 0
        for letter in reference[1].upper():
            self.column = self.column * 26 + ord(letter) - ord("A") + 1

    def _check_extent(self) -> None:
        """Refuses a far cell, since calamine fills in all that lies between."""
        self.height, self.width = max(self.height, self.row), max(self.width, self.column)
        if self.height * self.width > limits.SHEET_CELLS:
            raise InputError(
                f"A sheet spans {self.height:,} rows and {self.width:,} columns, more than "
                f"the limit of {limits.SHEET_CELLS:,} cells.",
                "Delete stray cells far from the table, or save the sheet as CSV.",
                self.path,
                self.row,
            )
