"""The grammar of an EPANET .inp file: sections, lines and words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

SECTIONS = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "OPTIONS", "COORDINATES"),
    *("VERTICES", "END", "TITLE", "TAGS", "DEMANDS", "STATUS", "PATTERNS", "CURVES", "CONTROLS"),
    *("RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS", "MIXING"),
    *("TIMES", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS"),
)
# Older versions accept any start of a section's name.
_SECTION_SPELLINGS = {"COORDS": "COORDINATES", "VERTEX": "VERTICES", "END": "END"} | {
    name[:length]: name for name in SECTIONS for length in range(4, len(name) + 1)
}
_TOKEN = re.compile(r'"([^"]+)"|([^ \t]+)')


class Line(NamedTuple):
    """`section` is spelled in full, or empty if EPANET has none like `title`, the file's spelling.

    The line that opens a section has no `content`.
    """

    section: str
    title: str
    row: int
    content: str


def section_lines(text: str) -> Iterator[Line]:
    """Each line up to [END], with the section that it stands in."""
    section = title = ""
    for row, content in _data_lines(text):
        if content.startswith("["):
            title, content = content[1:].partition("]")[0].strip().upper(), ""
            section = _SECTION_SPELLINGS.get(title, "")
            if section == "END":
                return
        yield Line(section, title, row, content)


def row_after_end(text: str) -> int | None:
    """The row of the first section after [END], where EPANET has stopped reading."""
    end = re.search(r"(?im)^[ \t]*\[ *END *\]", text)
    later = end and re.compile(r"(?im)^[ \t]*\[(?! *END)").search(text, end.end())
    return text.count("\n", 0, later.start()) + 1 if later else None


def _data_lines(text: str) -> Iterator[tuple[int, str]]:
    """The row and content of each line that holds more than a comment."""
    for row, line in enumerate(re.finditer(r"(?m)^([^;\n]*).*", text), 1):
        if content := line[1].strip(" \t\f\0\x1a\ufeff"):
            yield row, content


def tokens(content: str) -> list[str]:
    """The words of a line. An id in quotation marks may hold spaces."""
    if '"' not in content:
        return [word for word in content.replace("\t", " ").split(" ") if word]
    return [quoted or plain for quoted, plain in _TOKEN.findall(content)]
