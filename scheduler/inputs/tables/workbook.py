"""The sheets of an .xlsx workbook as rows of text."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from itertools import zip_longest
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scheduler import limits
from scheduler.errors import InputError
from scheduler.inputs.tables.sheet_xml import Faults, survey_sheets

_Lines = Iterator[tuple[int, list[str]]]


def read_sheets(data: bytes, path: Path) -> dict[str, Callable[[], _Lines]]:
    """For each visible sheet, by name, a function that reads its numbered rows."""
    with _refusing_damage(path):
        faults = _survey(data, path)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            sheet.name: partial(_lines, workbook, sheet.name, faults.get(sheet.name, {}), path)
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


def _lines(workbook: CalamineWorkbook, name: str, faults: Faults, path: Path) -> _Lines:
    with _refusing_damage(path):
        sheet = workbook.get_sheet_by_name(name)
        rows = sheet.iter_rows() if sheet.start else ()
        margin = [""] * (sheet.start[1] if sheet.start else 0)
        # A cell merged down several rows holds its value for each of them.
        merged: dict[int, list[tuple[int, int]]] = {}
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            merged.setdefault(top, []).append((column, bottom))
        carried: dict[int, tuple[str, int]] = {}
        # Calamine reads an error as empty, and leaves out a formula without a result.
        for index, values in enumerate(_at_least(rows, max(faults, default=-1) + 1)):
            cells = [*margin, *map(_as_text, values)]
            for column, text in faults.get(index, {}).items():
                _put(cells, column, text)
            for column, bottom in merged.get(index, ()):
                if column < len(cells):
                    carried[column] = cells[column], bottom
            for column, (text, bottom) in carried.items():
                if index <= bottom:
                    _put(cells, column, text)
            yield index + 1, cells


def _at_least(rows: Iterable[Sequence[object]], count: int) -> Iterator[Sequence[object]]:
    return (row or () for row, _ in zip_longest(rows, range(count)))


def _put(cells: list[str], column: int, text: str) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = text


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets keep 15 digits; what lies beyond is the noise of a formula.
        return f"{value:.15g}"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _survey(data: bytes, path: Path) -> dict[str, Faults]:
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
        return survey_sheets(archive, path)
