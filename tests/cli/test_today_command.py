import os
from datetime import UTC, datetime
from pathlib import Path

import pytest
from office import (
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    events,
    issue,
    read_csv,
    sched,
    sched_json,
    sched_process,
    street,
    whereabouts,
    work,
    write_table,
)


@pytest.fixture(autouse=True)
def plan():
    sched("solve", *street(), "--sensors", 3)


@pytest.mark.parametrize("command", ["today", "status", "report", "export plan", "send", "solve"])
def test_with_no_plan_the_error_says_how_to_make_one(command):
    result = sched(*command.split(), "--db", "none.db", status=2)
    assert "sched solve" in result.stderr
    assert not Path("none.db").exists()


def test_a_date_is_drawn_once_even_after_a_new_plan():
    first = issue()
    files = {name: Path(name).read_bytes() for name in first["files"]}
    sched("solve", "--sensors", 5)
    for name in files:
        Path(name).unlink()
    assert issue(MONDAY, "--crews", 4) == first
    assert {name: Path(name).read_bytes() for name in files} == files
    assert len(issue(TUESDAY)["sites"]) == 5


def test_nothing_about_the_draw_follows_from_the_date(tmp_path):
    template = Path("sched.db").read_bytes()
    drawn = set()
    for copy in range(25):
        Path(f"{copy}.db").write_bytes(template)
        drawn.add(tuple(issue(MONDAY, "--db", f"{copy}.db", "--mode", "visits")["sites"]))
        if len(drawn) > 1:
            break
    assert len(drawn) > 1


def test_sensors_are_installed_then_checked_moved_the_shortest_way_and_collected(draws):
    draws += ["H1 H4 H7", "H2 H4 H8", "H3"]
    assert work(issue()) == {("install", None, site) for site in ("H1", "H4", "H7")}
    assert work(issue(TUESDAY)) == {
        ("move", "H1", "H2"),
        ("check", None, "H4"),
        ("move", "H7", "H8"),
    }
    assert {action for action, *_ in work(issue(WEDNESDAY))} == {"move", "collect"}
    assert sorted(whereabouts("--date", WEDNESDAY).values(), key=str) == ["H3", None, None]


def test_visits_mode_only_inspects(monkeypatch):
    monkeypatch.setenv("SCHED_MODE", "visits")
    for day in sched_json("today", "--days", 2)["days"]:
        assert work(day) == {("inspect", None, site) for site in day["sites"]}
        assert {order["sensor"] for order in day["orders"]} == {None}


def test_each_crew_gets_its_own_files_with_only_its_own_stops():
    day = issue(MONDAY, "--crews", 3)
    folder = Path("orders", MONDAY)
    names = [f"Crew {n}.{suffix}" for n in (1, 2, 3) for suffix in ("ics", "pdf")]
    assert sorted(path.name for path in folder.iterdir()) == [*names, "dispatch.pdf"]
    for order in day["orders"]:
        (event,) = events(folder / f"{order['crew']}.ics")
        assert order["site"] in event.summary.value


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits")
def test_the_database_and_the_orders_are_for_their_owner_alone():
    files = issue()["files"]
    for path in ("sched.db", "orders", f"orders/{MONDAY}", *files):
        assert Path(path).stat().st_mode & 0o077 == 0


def test_times_come_from_the_speed_and_the_minutes_per_stop(draws):
    write_table(
        "sites.csv", ("site", "x", "y", "minutes"), ("H1", 0, 6000, ""), ("H2", 0, 9000, 40)
    )
    sched("solve", "--sensors", 1)
    write_table("crews.csv", ("name", "start", "end", "x", "y"), ("North", "7:00", "15:00", 0, 0))
    draws += ["H1", "H2"]
    pace = ("--crews", "crews.csv", "--speed", 36, "--stop-minutes", 20)
    (install,), (move,) = (issue(date, *pace)["orders"] for date in (MONDAY, TUESDAY))
    # 6 km at 36 km/h take 10 minutes. The move is 20 to pick up, 5 to drive, 40 to set up.
    assert (install["start"], install["end"]) == (
        f"{MONDAY}T07:10:00-05:00",
        f"{MONDAY}T07:30:00-05:00",
    )
    assert (move["start"], move["end"]) == (
        f"{TUESDAY}T07:10:00-05:00",
        f"{TUESDAY}T08:15:00-05:00",
    )


def test_a_night_shift_runs_into_the_next_morning():
    write_table("crews.csv", ("name", "start", "end"), ("Night", "23:30", "06:00"))
    orders = issue(MONDAY, "--crews", "crews.csv", "--stop-minutes", 60)["orders"]
    assert orders[0]["start"] == f"{MONDAY}T23:30:00-05:00"
    assert orders[-1]["end"].startswith(TUESDAY)
    assert not any(order["overtime"] for order in orders)


def test_work_that_does_not_fit_is_flagged_and_kept():
    result = sched("today", "--stop-minutes", 200)
    assert "does not fit the shifts" in result.stderr
    assert [order["overtime"] for order in issue()["orders"]] == [False, False, True]


def test_on_a_day_off_nothing_is_drawn_and_sensors_stay():
    write_table("crews.csv", ("name", "days"), ("North", "Mon, Wed"))
    monday, tuesday, wednesday = sched_json("today", "--days", 3, "--crews", "crews.csv")["days"]
    assert (tuesday["sites"], tuesday["orders"], tuesday["files"]) == ([], [], [])
    assert {o["from_site"] or o["site"] for o in wednesday["orders"]} == set(monday["sites"])


def test_issuing_ahead_warns_and_issuing_today_does_not():
    assert sched("today").stderr == ""
    assert "leak" in sched("today", "--date", "tomorrow").stderr


def test_today_goes_by_the_chosen_time_zone(clock):
    clock.now = datetime(2027, 1, 4, 2, tzinfo=UTC)
    assert sched_json("today")["days"][0]["date"] == "2027-01-03"


def test_changed_and_missing_files_are_reported_and_the_plan_still_works():
    street(9)
    Path("street.csv").unlink()
    result = sched("today")
    assert "sites.csv has changed" in result.stderr and "street.csv is missing" in result.stderr
    assert "Hydrant" in result.stdout
    assert len(sched_json("status")["changed_files"]) == 2


def test_a_sensor_is_fetched_from_a_site_that_the_new_network_lacks(draws):
    draws += ["H6 H7 H8", "H1"]
    issue()
    sched("solve", *street(2), "--sensors", 1)
    assert "from Hydrant 6 (H6) to Hydrant 1 (H1)" in sched("today", "--date", TUESDAY).stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--date 03/04/2027", "03/04/2027"),
        ("--date 9999-12-31", "out of range"),
        ("--days 100000000", "--days"),
        ("--crews 0", "--crews"),
        ("--crews absent.csv", "absent.csv"),
        ("--speed 0", "--speed"),
        ("--timezone America/New_Yrok", "America/New_York"),
    ],
)
def test_bad_usage_draws_nothing(flags, message):
    assert message in sched("today", *flags.split(), status=2).stderr
    assert sched_json("status")["open_orders"] == {}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_flag_beats_the_environment_which_beats_dotenv(monkeypatch, encoding):
    Path(".env").write_text("SCHED_CREWS=2\nSCHED_OUT=from-file\n", encoding=encoding)
    assert len(issue()["files"]) == 5 and Path("from-file").is_dir()
    monkeypatch.setenv("SCHED_CREWS", "3")
    assert len(issue(TUESDAY)["files"]) == 7
    assert len(issue(WEDNESDAY, "--crews", 1)["files"]) == 3


def test_today_imports_no_lp_solver():
    result = sched_process("today", "--days", 3, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0 and "typst" in result.stderr
    for heavy in ("gurobipy", "highspy", "scipy.optimize", "matplotlib", "pandas."):
        assert heavy not in result.stderr


def test_a_missed_move_is_picked_up_where_it_was_left_even_by_orders_issued_ahead(draws):
    draws += ["H1 H4 H7", "H2 H4 H7", "H3 H4 H7"]
    _, tuesday, wednesday = sched_json("today", "--days", 3)["days"]
    (missed,) = (order for order in tuesday["orders"] if order["action"] == "move")
    assert WEDNESDAY in sched("record", missed["id"], "--status", "missed").stderr
    assert whereabouts()[missed["sensor"]] == "H1"

    moves = [
        e for e in events(Path("orders", WEDNESDAY, "Crew 1.ics")) if "Move" in e.summary.value
    ]
    assert [("(H1) to" in e.summary.value, e.sequence.value) for e in moves] == [(True, "1")]
    mended = issue(WEDNESDAY)
    assert ("move", "H1", "H3") in work(mended)
    assert {o["id"] for o in mended["orders"]} == {o["id"] for o in wednesday["orders"]}

    sched("record", missed["id"], "--status", "done")
    assert work(issue(WEDNESDAY)) == work(wednesday)


def test_a_missed_install_and_a_missed_collection_are_made_good_next_day(draws):
    draws += ["H1 H4", "H1 H4", "H1", "H1"]
    sched("record", issue()["orders"][0]["id"], "--status", "missed")
    assert sorted(action for action, *_ in work(issue(TUESDAY))) == ["check", "install"]
    (collect,) = (o for o in issue(WEDNESDAY)["orders"] if o["action"] == "collect")
    sched("record", collect["id"], "--status", "missed")
    assert len(issue(WEDNESDAY)["orders"]) == 2
    assert ("collect", None, "H4") in work(issue("2027-01-07"))


def test_a_day_issued_late_slots_in_before_the_later_one(draws):
    draws += ["H2", "H1"]
    issue(TUESDAY)
    issue(MONDAY)
    assert work(issue(TUESDAY)) == {("move", "H1", "H2")}


def test_status_counts_an_open_order_as_done_once_its_time_has_passed(clock):
    day = issue()
    assert set(whereabouts().values()) == {None}
    clock.now = datetime(2027, 1, 4, 22, tzinfo=UTC)
    assert whereabouts() == {order["sensor"]: order["site"] for order in day["orders"]}


def filled_in(**changes):
    rows = read_csv(sched("export", "orders").stdout)
    for row, status in zip(rows, ("Done", "missed", ""), strict=True):
        row["status"] = status
    rows[1] |= changes
    return write_table("back.csv", list(rows[0]), *(row.values() for row in rows))


def test_the_export_comes_back_filled_in():
    day = issue()
    row = read_csv(sched("export", "orders").stdout)[0]
    first = day["orders"][0]
    assert (row["id"], row["due"], row["type"]) == (first["id"], first["end"], "install")
    assert (float(row["lat"]), float(row["lon"])) == (38 + int(first["site"][1]) / 100, -99)
    assert "1 done, 1 missed" in sched("record", "--from", filled_in(note="Van in the way")).stdout
    outcomes = [(order["status"], order["note"]) for order in issue()["orders"]]
    assert outcomes == [("done", ""), ("missed", "Van in the way"), ("open", "")]
    assert "0 changes" in sched("record", "--from", "back.csv").stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": "20270104-99"}, "Did you mean '20270104-0"),
        ({"crew": "Crew l"}, "Did you mean 'Crew 1'"),
        ({"site": "H99"}, "not 'H99'"),
        ({"status": "cancelled"}, "sched amend"),
    ],
)
def test_one_bad_row_records_nothing(change, message):
    issue()
    error = sched("record", "--from", filled_in(**change), status=2).stderr
    assert "back.csv, row 3" in error and message in error
    assert {order["status"] for order in issue()["orders"]} == {"open"}
