import math
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest
from epanet_plus import EpanetAPI, EpanetConstants
from hypothesis import given
from hypothesis import strategies as st
from remarks import Remarks
from saved_files import refusal, save

from scheduler import demo
from scheduler.errors import InputError
from scheduler.inputs.water.epanet import Pipe, read_epanet

LIBRARY = Path(find_spec("wntr").origin).parent / "library" / "networks"
MODEL = """\
[TITLE]
Two junctions
[JUNCTIONS]
;ID  Elevation
 1   10
 Bé  12  ; by the mill
[RESERVOIRS]
 R   50
[TANKS]
 T   40  3  1  5  10  0
[PIPES]
 1   1   Bé  100.5  300  120
 P2  Bé  T   200    300  120  0  Closed
[PUMPS]
 U   R   1   HEAD 1
[OPTIONS]
 Units  LPS
[COORDINATES]
 1   0   0
 Bé  3   4
[VERTICES]
 1   3   0
[END]
"""


def read(text, remarks=None):
    return read_epanet(save("model.inp", text), remarks)


def test_a_small_model():
    topology = read(MODEL)
    assert topology.junctions == ("1", "Bé")
    assert topology.storage == ("R", "T")
    assert topology.pipes == (Pipe("1", "1", "Bé", 100.5), Pipe("P2", "Bé", "T", 200))
    assert topology.connectors == (("R", "1"),)
    assert topology.coordinates == {"1": (0, 0), "Bé": (3, 4)}
    assert topology.vertices == {"1": [(3, 0)]}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("  ", "\t"),
        ("[JUNCTIONS]", "  [junctions]  ; all of them"),
        ("[PIPES]", "[PIPE]"),
        ("[COORDINATES]", "[COORDS]"),
        ("Units  LPS", "units si"),
        ("Units  LPS", "Units LPS\n[BACKDROP]\nUNITS Feet"),
        ("40  3  1  5  10  0", "40"),
        ("HEAD 1", "233 174 2000 137.8 2400"),
        (" 1   10\n", " 1   10  4  NoSuchPattern\n"),
        ("100.5", "100,5"),
        (" P2 ", ' "P2" '),
        (" P2 ", "[LEAKAGE]\n 1 0 0\n[PIPES]\n P2 "),
        ("[OPTIONS]", "[TIMES]\nDuration 24:00:00 HOURS\nStart ClockTime 0:00 AM\n[OPTIONS]"),
        ("[VERTICES]", " Nowhere 5 5\n[VERTICES]"),
        ("[END]\n", ""),
        ("[END]\n", "\x1a"),
        ("[END]\n", "[END]\n" + "\0" * 900),
    ],
)
def test_what_other_readers_trip_on_changes_nothing(old, new):
    remarks = Remarks()
    assert old in MODEL
    assert read(MODEL.replace(old, new), remarks) == read(MODEL)
    assert not remarks.warnings


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_an_accented_id_in_any_encoding(encoding):
    assert read(MODEL.encode(encoding)) == read(MODEL)


@pytest.mark.parametrize(("units", "warnings"), [("Units GPM", 0), ("UNITS cfs", 0), ("", 1)])
def test_lengths_are_feet_with_us_units_or_none(units, warnings):
    remarks = Remarks()
    assert read(MODEL.replace("Units  LPS", units), remarks).pipes[1].metres == pytest.approx(60.96)
    assert len(remarks.warnings) == warnings


def test_a_misspelled_section_and_unreadable_coordinates_are_reported():
    remarks = Remarks()
    topology = read(MODEL.replace("[PUMPS]", "[PUMSP]").replace("Bé  3   4", "Bé  3"), remarks)
    assert topology.coordinates == {"1": (0, 0)}
    assert "first in row 20" in remarks.warnings[0]
    assert "Did you mean 'PUMPS'?" in remarks.warnings[1]


@pytest.mark.parametrize(
    ("old", "new", "row", "message"),
    [
        ("Bé  T ", "Bé  TT ", 13, "Did you mean 'T'?"),
        ("U   R ", "U   Q ", 15, "not a junction"),
        (" P2 ", " 1 ", 13, "already defined in row 12"),
        (" R   50", " 1   50", 8, "already defined in row 5"),
        ("100.5  300  120", "", 12, "incomplete"),
        ("100.5", "-100", 12, "negative length"),
        ("100.5", "nan", 12, "number is needed"),
        ("100.5", "1,500", 12, "two ways"),
        ("LPS", "litres", 17, "feet or in metres"),
        ("[PIPES]", "[TAGS]", None, "no pipes"),
        ("[PIPES]", "[CONDUITS]", 11, "SWMM"),
    ],
)
def test_what_would_change_the_layout_is_refused_with_its_row(old, new, row, message):
    error = refusal(read, MODEL.replace(old, new))
    assert message in str(error)
    assert error.row == row


@pytest.mark.parametrize(
    ("path", "metres"),
    [
        *((LIBRARY / f"{name}.inp", 0.3048) for name in ("Net1", "Net3", "Net6", "ky4", "ky10")),
        (Path(demo.__file__).with_name("town.inp"), 1),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
def test_real_models_read_as_the_epanet_engine_reads_them(path, metres):
    en = EpanetConstants
    engine = EpanetAPI(use_project=True)
    engine.createproject()
    engine.open(str(path), "report.txt", "")
    nodes = range(1, engine.getcount(en.EN_NODECOUNT) + 1)
    junctions = [engine.getnodeid(n) for n in nodes if engine.getnodetype(n) == en.EN_JUNCTION]
    pipes, lengths, connectors = [], [], []
    for link in range(1, engine.getcount(en.EN_LINKCOUNT) + 1):
        ends = tuple(map(engine.getnodeid, engine.getlinknodes(link)))
        if engine.getlinktype(link) in (en.EN_PIPE, en.EN_CVPIPE):
            pipes.append((engine.getlinkid(link), *ends))
            lengths.append(engine.getlinkvalue(link, en.EN_LENGTH) * metres)
        else:
            connectors.append(ends)
    first_point = tuple(engine.getcoord(1))
    engine.deleteproject()

    topology = read_epanet(path)
    assert list(topology.junctions) == junctions
    assert [pipe[:3] for pipe in topology.pipes] == pipes
    assert [pipe.metres for pipe in topology.pipes] == pytest.approx(lengths)
    assert list(topology.connectors) == connectors
    assert topology.coordinates[junctions[0]] == pytest.approx(first_point)


IDS = st.lists(st.text("Jé北07-.~ ", min_size=1, max_size=5), min_size=1, max_size=6, unique=True)


@given(IDS, IDS, st.sampled_from([" ", "\t", " \t "]), st.sampled_from(["\n", "\r\n"]), st.data())
def test_any_model_comes_back_whatever_the_order_of_its_sections(nodes, links, gap, end, data):
    node, length = st.sampled_from(nodes), st.floats(0, 1e6)
    pipes = tuple(Pipe(link, data.draw(node), data.draw(node), data.draw(length)) for link in links)

    def line(*words):
        return gap.join(f'"{word}"' if " " in str(word) else str(word) for word in words)

    sections = [
        ["[JUNCTIONS]", *(line(name, 0) for name in nodes)],
        ["[pipes]", ";a comment", *(line(*pipe, 300, 120, ";note") for pipe in pipes)],
        ["[Options]", line("Units", "CMH")],
    ]
    topology = read(end.join(end.join(lines) for lines in data.draw(st.permutations(sections))))
    assert (topology.junctions, topology.pipes) == (tuple(nodes), pipes)


@given(st.integers(0, len(MODEL)), st.integers(0, 20), st.text('[];"\n\t -,.1e\0é', max_size=6))
def test_a_damaged_model_gives_a_sound_layout_or_our_own_error(at, cut, noise):
    with suppress(InputError):
        topology = read(MODEL[:at] + noise + MODEL[at + cut :])
        nodes = {*topology.junctions, *topology.storage}
        assert all({start, end} <= nodes for _, start, end, _ in topology.pipes)
        assert all(0 <= pipe.metres < math.inf for pipe in topology.pipes)


@pytest.mark.parametrize(
    ("ending", "warning"),
    [
        ("[END]\n\n[COORDINATES]\nB 1 2", "row 10: what follows [END] is skipped"),
        ("[COORDINATES]\nA 1 2\nb 3 4", "no coordinates for 'B', but some for 'b'"),
    ],
)
def test_coordinates_that_would_be_lost_are_warned_of(ending, warning):
    remarks = Remarks()
    start = "[JUNCTIONS]\nA\nB\n[PIPES]\nP A B 5\n[OPTIONS]\nUnits LPS\n"
    assert "B" not in read_epanet(save("town.inp", start + ending), remarks).coordinates
    assert [warning in text for text in remarks.warnings] == [True]
