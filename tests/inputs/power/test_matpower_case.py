from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from remarks import Remarks

from scheduler.errors import InputError
from scheduler.inputs.power.matpower import Bus, Case, read_case

PLAIN = """function mpc = small
mpc.version = '2';
mpc.bus = [
  1 3 0 0;
  2 1 50 10;
  7 1 0 5;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1;
  7 0 0 Inf -Inf 1 100 0;
];
mpc.branch = [
  1 2 0 0.1 0 0 0 0 0 0 1;
  2 7 0 0.1 0 0 0 0 0 0 1;
  1 7 0 0.1 0 0 0 0 0 0 0;
];
"""
SMALL = Case(
    {"1": Bus("", False, False), "2": Bus("", True, False), "7": Bus("", False, False)},
    frozenset({"1"}),
    (("1", "2"), ("2", "7")),
    None,
)
AFTER_THE_MATRICES = 17


def read(text, feedback=None):
    Path("case.m").write_bytes(text.encode())
    return read_case(Path("case.m"), feedback or Remarks())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (";\n", "\n"),
        (";\n", "; % it's [not] 'data' ...\n"),
        (";\n", "; # Octave's comment\n"),
        ("mpc", "grid"),
        ("function mpc = small\n", ""),
        ("function mpc = small", "function [mpc] = small(a, b)"),
        ("2 1 50 10", "2,1, 50 ,10"),
        ("2 1 50 10", "2 1 ... demand follows]\n 50 10"),
        ("2 1 50 10", "1+1 1 100 / 2 sqrt( 3 )"),
        ("2 1 50 10", "3 - 1 1 -5*10^-3 1"),
        ("2 1 50 10", "2.0e0 1 .5 unknown"),
        ("7 1 0 5", "7 1 (4 -4) 5"),
        ("  7 1 0 5;", "% 3 1 0 0;\n  7 1 0 5;"),
        ("  7 1 0 5;", "%{\n3 1 0 0;\n %{\n %}\n4 1 0 0;\n%}\n  7 1 0 5;"),
        ("mpc.version = '2';", "mpc.note = '100% [sure]; it''s', x = [1 2]';"),
        ("mpc.version = '2';", "mpc = struct();"),
        ("mpc.version = '2';", "mpc.bus = [9 1 1];"),
    ],
)
def test_every_spelling_gives_the_same_case(old, new):
    remarks = Remarks()
    assert read(PLAIN.replace(old, new), remarks) == SMALL
    assert not remarks.warnings


def test_version_1_has_no_structure():
    text = PLAIN.replace("mpc.", "").replace("mpc", "[baseMVA, bus, gen, branch]")
    assert read(text) == SMALL


def test_cells_can_use_earlier_variables():
    text = PLAIN.replace("mpc.version", "off = 1 - 1; v").replace("100 0", "100 off")
    assert read(text) == SMALL


def test_nothing_works_at_an_isolated_bus():
    case = read(PLAIN.replace("1 3 0 0", "1 4 0 0"))
    assert (case.generating, case.branches) == (frozenset(), (("2", "7"),))


def test_bus_names_follow_the_rows():
    case = read(PLAIN + "mpc.bus_name = {'O''Hare   HV'; \"50% };\"\n 'Łódź'};")
    assert [bus.name for bus in case.buses.values()] == ["O'Hare HV", "50% };", "Łódź"]


@pytest.mark.parametrize(
    ("code", "warning"),
    [("mpc.bus_name = {'a'};", "1 bus names for 3 buses"), ("my_outages", "row 17: This command")],
)
def test_what_cannot_be_used_is_pointed_out(code, warning):
    remarks = Remarks()
    assert read(PLAIN + code, remarks) == SMALL
    assert [warning in text for text in remarks.warnings] == [True]


@pytest.mark.parametrize(
    "code",
    [
        "define_constants; mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "pf = 0.85; mpc.bus(:, PD) = mpc.bus(:, PD) * pf;",
        "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (V^2 / S);",
        "if a == 1\n mpc.gen(mpc.gen(:, 8) >= 1, 9) = 5;\nend",
        "mpc.gencost(:, 1) = 2; mpc.reserves.zones = [1 1]; old.bus = 3;",
        "return\nmpc.gen(1, 8) = 0;",
        "end\nfunction mpc = other\nmpc.bus = [];",
    ],
)
def test_code_that_leaves_the_grid_alone_is_passed_over(code):
    remarks = Remarks()
    assert read(PLAIN + code, remarks) == SMALL
    assert not remarks.warnings


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(3, BR_STATUS) = 1;",
        "mpc.gen(:, 8) = 1;",
        "mpc.gen(8) = 1;",
        "mpc.gen(1, :) = [];",
        "mpc.gen(:, PG) = [];",
        "mpc.gen(1, column) = 0;",
        "mpc.bus(:, 1:2) = 4;",
        "mpc.bus = sortrows(mpc.bus);",
        "mpc.bus = [1 2; 1 1; 0 0]';",
        "mpc.('bus') = 1;",
        "mpc = ext2int(mpc);",
        "[mpc, ok] = change(mpc);",
        "if winter, mpc.gen = []; end",
        "if winter mpc.gen(1, 8) = 0; end",
        "for k = 1:2 mpc.gen(k, 8) = 0; end",
    ],
)
def test_code_that_changes_the_grid_is_refused(code):
    with pytest.raises(InputError, match="never run") as refusal:
        read(PLAIN + code)
    assert refusal.value.row == AFTER_THE_MATRICES


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(3, PD) = 20;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * 0;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * 2 + 1;",
        "k = 2; k = lookup(); mpc.bus(:, 3) = mpc.bus(:, 3) * k;",
    ],
)
def test_code_that_may_change_the_demands_is_noticed(code):
    assert read(PLAIN + code).demand_changed_at == AFTER_THE_MATRICES


@pytest.mark.parametrize(
    ("old", "new", "message", "row"),
    [
        ("7 1 0 5", "2 1 0 5", "Bus 2 is listed twice", 6),
        ("7 1 0 5", "7.5 1 0 5", "7.5 is not a bus number", 6),
        ("7 1 0 5", "Inf 1 0 5", "inf is not a bus number", 6),
        ("7 1 0 5", "7 1 NaN 5", "'NaN' in column PD", 6),
        ("7 1 0 5", "7 1 9^9^9^9 5", "in column PD", 6),
        ("7 1 0 5", "7 1 exit(1) 5", "in column PD", 6),
        ("10;\n  7 1 0 5", "...\n10;\n  7 1 5", "3 values in place of 4", 7),
        ("0 0 Inf -Inf 1 100 1", "zeros(1, 2) Inf -Inf 1 100 1 0", "Code fills", 9),
        ("2 7 0", "2 8 0", "names bus 8", 14),
        ("100 0;\n];", "100 0;", "never closed", 8),
        ("'2'", "'2", "no partner", 2),
        ("mpc.gen ", "mpc.generators ", "no gen matrix", None),
    ],
)
def test_faults_are_named_with_their_row(old, new, message, row):
    with pytest.raises(InputError, match=message) as refusal:
        read(PLAIN.replace(old, new))
    assert refusal.value.row == row


@given(st.data())
def test_any_grid_survives_any_layout(data):
    numbers = data.draw(st.lists(st.integers(1, 10**6), min_size=1, max_size=5, unique=True))
    bus, flag = st.sampled_from(numbers), st.integers(0, 1)
    demands = [data.draw(st.floats(allow_nan=False)) for _ in numbers]
    generators = data.draw(st.lists(st.tuples(bus, flag), max_size=4))
    branches = data.draw(st.lists(st.tuples(bus, bus, flag), max_size=4))
    gap = data.draw(st.sampled_from([" ", "\t", ",", " , ", " ...\n"]))
    end = data.draw(st.sampled_from([";", "\n", ";\r\n", " % ]\n", "\n%{\n1\n%}\n"]))
    tables = {
        "bus": [(number, 1, demand) for number, demand in zip(numbers, demands, strict=True)],
        "gen": [(at, *[-1] * 6, status) for at, status in generators],
        "branch": [(a, b, *["1/3"] * 8, status) for a, b, status in branches],
    }
    text = "".join(
        f"mpc.{name} = [{end.join(gap.join(map(str, row)) for row in tables[name])}];"
        for name in data.draw(st.permutations(list(tables)))
    )
    assert read(text) == Case(
        {str(n): Bus("", demand != 0, False) for n, _, demand in tables["bus"]},
        frozenset(str(at) for at, status in generators if status),
        tuple((str(a), str(b)) for a, b, status in branches if status),
        None,
    )


@settings(max_examples=200)
@given(st.integers(0, len(PLAIN)), st.integers(0, 9), st.text("[](){}'\"%;,.=\n 019e-*^:xé\0"))
def test_a_damaged_case_is_refused_or_consistent(start, length, noise):
    with suppress(InputError):
        case = read(PLAIN[:start] + noise + PLAIN[start + length :])
        assert case.generating.union(*case.branches) <= case.buses.keys()


@pytest.mark.parametrize(
    ("limits", "is_load"), [("0 -30", True), ("0 0", False), ("30 -30", False), ("Inf 0", False)]
)
def test_a_generator_that_can_only_draw_is_a_load(limits, is_load):
    text = PLAIN.replace("100 1;", "100 1 90 0;").replace("100 0;", f"100 1 {limits};")
    case = read(text)
    assert case.generating == ({"1"} if is_load else {"1", "7"})
    assert case.buses["7"].has_demand == is_load


def test_such_a_load_may_be_switched_off_or_share_a_bus_with_a_generator():
    text = PLAIN.replace("100 1;", "100 1 90 0;\n1 0 0 0 0 1 100 1 0 -5;")
    case = read(text.replace("100 0;", "100 0 0 -30;"))
    assert case.generating == {"1"}
    assert [bus.has_demand for bus in case.buses.values()] == [True, True, False]


def test_code_that_may_make_such_a_load_is_noticed():
    assert read(PLAIN + "mpc.gen(2, PMIN) = -30;").demand_changed_at == AFTER_THE_MATRICES
