"""The sheets of an .xlsx workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scheduler import limits
from scheduler.errors import InputError

_Lines = Iterator[tuple[int, list[str]]]
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")


def read_sheets(data: bytes, path: Path) -> dict[str, Callable[[], _Lines]]:
    """For each visible sheet, by name, a function that reads its numbered rows."""
    with _refusing_damage(path):
        _check_size(data, path)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            sheet.name: partial(_lines, workbook, sheet.name, path)
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # Damage surfaces as a dozen kinds of error, and a panic in calamine is not even an Exception.
    except BaseException as error:
        raise InputError(
            "The workbook is damaged or cut short.",
            "Open it in a spreadsheet program and save it again, as .xlsx or CSV.",
            path,
        ) from error


def _lines(workbook: CalamineWorkbook, name: str, path: Path) -> _Lines:
    with _refusing_damage(path):
        sheet = workbook.get_sheet_by_name(name)
        if sheet.start is None:
            return
        # A cell merged down several rows holds its value for each of them.
        left = sheet.start[1]
        merged: dict[int, list[tuple[int, int]]] = {}
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            merged.setdefault(top, []).append((column - left, bottom))
        carried: dict[int, tuple[str, int]] = {}
        for index, values in enumerate(sheet.iter_rows()):
            cells = list(map(_as_text, values))
            for column, bottom in merged.get(index, ()):
                if 0 <= column < len(cells):
                    carried[column] = cells[column], bottom
            for column, (text, bottom) in carried.items():
                if index <= bottom:
                    cells[column] = text
            yield index + 1, cells


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets keep 15 digits; what lies beyond is the noise of a formula.
        return f"{value:.15g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _check_size(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "This is a zip archive or a document of another kind, not an .xlsx workbook.",
                "Unpack it, or save the table as .xlsx or CSV.",
                path,
            )
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise InputError(
                "Unpacked, the workbook is larger than the limit of "
                f"{limits.WORKBOOK_UNPACKED_BYTES // 10**6} MB.",
                "Save the one sheet that is needed as CSV.",
                path,
            )
        # The sizes above are only what the archive claims.
        if archive.testzip() is not None:
            raise zipfile.BadZipFile
        for member in archive.infolist():
            if "sheet" in member.filename.lower() and member.filename.lower().endswith(".xml"):
                parser = expat.ParserCreate()
                parser.StartElementHandler = _Extent(path).visit
                with archive.open(member) as xml:
                    parser.ParseFile(xml)


class _Extent:
    """Follows a sheet's XML and refuses a far cell: calamine fills in all that lies between."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.row = self.column = self.height = self.width = 0

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "c" and "r" not in attributes:
            self.column += 1
        elif tag == "c":
            reference = _REFERENCE.fullmatch(attributes["r"])
            if reference is None:
                raise ValueError("malformed cell reference")
            self.row, self.column = int(reference[2]), 0
            for letter in reference[1].upper():
                self.column = self.column * 26 + ord(letter) - ord("A") + 1
        elif tag in ("v", "is"):
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            if self.height * self.width > limits.SHEET_CELLS:
                raise InputError(
                    f"A sheet spans {self.height:,} rows and {self.width:,} columns, more than "
                    f"the limit of {limits.SHEET_CELLS:,} cells.",
                    "Delete stray cells far from the table, or save the sheet as CSV.",
                    self.path,
                    self.row,
                )
