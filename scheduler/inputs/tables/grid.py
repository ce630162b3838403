"""A file as numbered rows of text cells, before anything is known about its columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from scheduler import limits
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.tables.error_cells import cell_error, is_error
from scheduler.inputs.tables.text import decode, read_bytes

Line = tuple[int, list[str]]

HEAD_ROWS = 50
DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text cut at one delimiter."""

    path: Path
    all_lines: Callable[[], Iterator[Line]]
    sheet: str = ""
    delimiter: str = ""

    def lines(self) -> Iterator[Line]:
        """The rows that hold something, trimmed, and numbered as a spreadsheet shows them."""
        for number, raw in self.all_lines():
            cells = list(map(str.strip, raw))
            is_remark = cells and cells[0].startswith(("# ", "```")) and not any(cells[1:])
            if any(cells) and not is_remark and not _is_rule(cells):
                yield number, cells

    def refuse_errors(self, number: int, cells: list[str]) -> None:
        """Refuses a row in which any cell holds a spreadsheet's error."""
        # Joined first, since a matrix has millions of cells.
        suspects = cells if re.search("#|Err:", "".join(cells)) else ()
        for column, cell in enumerate(suspects):
            if is_error(cell):
                error = cell_error(cell, number, column)
                raise InputError(error.cause, error.remedy, self.path, number)

    def head(self) -> list[Line]:
        """The first rows, as far as they can be read: this may be the wrong delimiter."""
        lines: list[Line] = []
        with suppress(_QuoteError):
            lines.extend(islice(self.lines(), HEAD_ROWS))
        return lines


class _QuoteError(InputError):
    pass


def _is_rule(cells: list[str]) -> bool:
    """Whether this is the line that Markdown and SQL clients draw under a header."""
    return "---" in next(filter(None, cells)) and not "".join(cells).strip("-:+ ")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_grids(path: Path, feedback: Feedback, delimiters: str = DELIMITERS) -> list[Grid]:
    """A grid for each visible sheet of a workbook, or for each delimiter that text might use."""
    data = read_bytes(path)
    if not is_workbook(data):
        return _text_grids(decode(data, path, feedback), path, delimiters)
    from scheduler.inputs.tables.workbook import read_sheets

    return [Grid(path, lines, sheet=name) for name, lines in read_sheets(data, path).items()]


def _text_grids(text: str, path: Path, delimiters: str) -> list[Grid]:
    if "\0" in text:
        raise InputError(
            "The text is broken by NUL bytes, so the file is damaged.",
            "Save or copy it again.",
            path,
            text.count("\n", 0, text.index("\0")) + 1,
        )
    if stated := _SEP_LINE.match(text):
        text, delimiters = text[stated.end() :], stated[1]
    # A text buffer would take four bytes a character.
    data = text.encode("utf-8")
    return [Grid(path, partial(_split, data, sign, path), delimiter=sign) for sign in delimiters]


def _split(data: bytes, delimiter: str, path: Path) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    # Without `strict`, one stray quotation mark would swallow the rows after it.
    reader = csv.reader(
        _text_lines(data, delimiter, path), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error:
        raise _QuoteError(
            "A quotation mark opens a cell here and does not close at the end of that cell.",
            "Remove it, or save the file again from a spreadsheet.",
            path,
            number + 1,
        ) from None


def _text_lines(data: bytes, delimiter: str, path: Path) -> Iterator[str]:
    # Hand-aligned columns have spaces after a closing quotation mark, which `csv` refuses.
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(delimiter)}|[\r\n]|$)')
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    while line := stream.readline(limits.LINE_CHARACTERS + 1):
        if len(line) > limits.LINE_CHARACTERS:
            raise InputError(
                f"A line is longer than the limit of {limits.LINE_CHARACTERS:,} characters.",
                "Check that this is the right file.",
                path,
            )
        yield padding.sub("", line) if '" ' in line else line
