"""Writing small input files the ways that people save them."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest

from scheduler.errors import InputError


def save(name, content, encoding="utf-8"):
    """Writes into the test's own folder, with line ends as given."""
    path = Path(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def as_csv(rows, **dialect):
    text = io.StringIO(newline="")
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def save_workbook(book, name="book.xlsx"):
    book.save(name)
    return Path(name)


def refusal(reader, *arguments, **options):
    """The InputError that a reader raises."""
    with pytest.raises(InputError) as caught:
        reader(*arguments, **options)
    return caught.value
