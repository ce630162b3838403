"""Whatever users call things, it stays text everywhere and steers nothing."""

import unicodedata
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from office import MONDAY, events, issue, pdf_text, read_csv, sched, write_table

from scheduler.output import words
from scheduler.output.files import file_stems

NAMES = [
    "[bold red]x[/] [/nope] :smile:",
    '<script>alert("x")</script> &amp;',
    '#panic("x") $a$ *b* @c //d',
    '=HYPERLINK("x")',
    "+1'); DROP TABLE sites;--",
    "Žižkov Ωμέγα Москва",
]


@pytest.fixture
def day():
    write_table("net.csv", ("site", "component"), *((name, f"-{name}") for name in NAMES))
    write_table("sites.csv", ("site", "notes"), *((name, f"@{name}") for name in NAMES))
    write_table("crews.csv", ("name",), ("=../[i]Crew",))
    solved = sched("solve", "net.csv", "--sites", "sites.csv", "--sensors", len(NAMES))
    assert all(name in solved.stdout for name in NAMES)
    return issue(MONDAY, "--crews", "crews.csv")


def test_the_terminal_the_calendar_and_the_sheets_show_names_as_they_are(day):
    calendar, *pdfs = map(Path, day["files"])
    assert calendar.parent == Path("orders", MONDAY)
    titles = " ".join(event.summary.value for event in events(calendar))
    shown = [sched("today").stdout, sched("status").stdout, titles, *map(pdf_text, pdfs)]
    for text in shown:
        assert all(name in text.replace("\u200b", "") for name in NAMES), text


@pytest.mark.parametrize("what", ["coverage", "levels", "orders"])
def test_no_csv_cell_is_a_formula(day, what):
    sched("record", day["orders"][0]["id"], "--status", "done", "--note", "=1+1")
    rows = read_csv(sched("export", what).stdout)
    cells = [cell for row in rows for cell in row.values()]
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)
    assert all(any(name in cell for cell in cells) for name in NAMES)


def test_guarded_exports_read_back_as_the_same_names(day):
    sched("export", "orders", "--out", "orders.csv")
    assert "0 changes" in sched("record", "--from", "orders.csv").stdout
    sched("export", "coverage", "--out", "again.csv")
    sched("solve", "again.csv", "--sensors", len(NAMES))
    assert sorted(issue("2027-01-05")["sites"]) == sorted(NAMES)


def test_an_error_shows_markup_as_text_and_drops_escape_codes(day):
    error = sched("record", "[/nope]\x1b[2J", "--status", "done", status=2).stderr
    assert "[/nope]" in error and "\x1b" not in error


def test_awkward_crew_names_get_plain_distinct_file_names():
    names = [
        "North",
        "NORTH.",
        "../../etc",
        "CON",
        "com1.a",
        "Dispatch",
        "a/b",
        "a_b",
        "..",
        "é",
        "e\u0301",
    ]
    stems = file_stems(names)
    assert [stems[name] for name in names] == [
        *("North", "NORTH-2", "_.._etc", "_CON", "_com1.a", "Dispatch-2", "a_b-2", "a_b", "crew"),
        *("é", "e\u0301-2"),
    ]


@given(
    st.lists(st.text() | st.sampled_from(["nul", "AUX ", "x" * 400, "X" * 401, "C:"]), unique=True)
)
def test_no_name_leaves_the_folder_collides_or_is_reserved(names):
    files = [PureWindowsPath(f"{stem}.pdf") for stem in file_stems(names).values()]
    folded = {unicodedata.normalize("NFC", str(file)).lower() for file in files}
    assert len(folded | {"dispatch.pdf"}) == len(names) + 1
    for file in files:
        assert file.parts == (file.name,) and len(file.name.encode()) < 255
        assert file.name.split(".")[0].strip().upper() not in ("NUL", "AUX", "CON", "")


def test_rounding_never_flatters():
    assert (words.at_least(0.6679), words.at_most(0.6981)) == ("0.667", "0.699")
    assert (words.at_least(0.7 - 1e-13), words.at_most(0.7 + 1e-13)) == ("0.700", "0.700")
    assert (words.gap(0.000001), words.share(0.001), words.share(0.999)) == ("0.01%", "<1%", ">99%")
