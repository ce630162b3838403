"""Mistakes at the desk are noticed, and lose nothing."""

from pathlib import Path
from shutil import copy

import pytest
from office import (
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    amend,
    at,
    events,
    issue,
    live,
    pdf_text,
    read_csv,
    sched,
    sched_json,
    street,
    whereabouts,
    work,
    write_table,
)
from simulated_field import hydrant, write_street

FOLDER = Path("orders", MONDAY)


@pytest.fixture(autouse=True)
def plan():
    sched("solve", *street(), "--sensors", 2)


def on_phone(*calendars):
    """The live events after importing these in turn, as a phone that honours SEQUENCE would."""
    phone = {}
    for event in (event for calendar in calendars for event in calendar):
        old = phone.get(event.uid.value)
        if old is None or int(event.sequence.value) > int(old.sequence.value):
            phone[event.uid.value] = event
    return sorted(e.summary.value for e in phone.values() if e.status.value == "CONFIRMED")


@pytest.mark.parametrize("backup_has_the_day", [False, True])
def test_after_a_restored_backup_the_old_files_are_kept_and_their_events_cancelled(
    draws, backup_has_the_day
):
    draws += ["H1 H2", "H3 H4", "H1 H2"]
    if backup_has_the_day:
        issue()
    copy("sched.db", "backup.db")
    issue(), amend("--redraw")
    sheet, given = (FOLDER / "Crew 1.pdf").read_bytes(), events(FOLDER / "Crew 1.ics")
    copy("backup.db", "sched.db")
    assert "Was a backup restored?" in sched("today").stderr
    assert (FOLDER / "replaced-1" / "Crew 1.pdf").read_bytes() == sheet
    now = events(FOLDER / "Crew 1.ics")
    assert on_phone(given, now) == on_phone(now) and "(H1)" in "".join(on_phone(now))
    assert issue()["revision"] == 3
    assert "backup" not in sched("today").stderr


def test_days_that_a_backup_lacks_are_remarked_on(clock):
    issue(), copy("sched.db", "backup.db"), issue(TUESDAY), copy("backup.db", "sched.db")
    at(clock, f"{WEDNESDAY} 06:00")
    assert f"orders for {TUESDAY}, which this database never issued" in sched("today").stderr


def test_a_solve_that_drops_an_option_says_so_and_can_be_taken_back():
    warning = sched("solve", "street.csv", "--sensors", 60).stderr
    assert "--sites sites.csv" in warning and "sched plans --activate 1" in warning
    assert sched("solve").stderr == ""
    cost = sched_json("plans", "--activate", 1)["costs"][0]
    assert (cost["guarantee_before"], cost["guarantee_after"]) == pytest.approx((1, 0.25))
    assert [plan["active"] for plan in sched_json("plans")["plans"]] == [True, False, False]
    assert (issue()["plan"], list(whereabouts())) == (1, ["S1", "S2"])
    assert "Choose from" in sched("plans", "--activate", 9, status=2).stderr


def test_other_crews_or_another_mode_are_remarked_on():
    issue(MONDAY, "--crews", 2)
    warning = sched("today", "--crews", 3, "--mode", "visits").stderr
    assert "stands as it was issued" in warning and "Crew 3" in warning and "visits" in warning
    assert "(Crew 1), not (Crew 1, Crew 2)" in sched("today", "--date", TUESDAY).stderr


def test_an_export_never_overwrites_outcomes_that_are_not_recorded():
    issue()
    for _ in range(2):
        assert "kept" not in sched("export", "orders", "--out", "orders.csv").stderr
    filled = Path("orders.csv").read_bytes().replace(b",open,", b",missed,", 1)
    Path("orders.csv").write_bytes(filled)
    assert "orders-unrecorded-1.csv" in sched("export", "orders", "--out", "orders.csv").stderr
    assert Path("orders-unrecorded-1.csv").read_bytes() == filled


@pytest.mark.parametrize(("shift", "origin"), [(2, "H3"), (20, "H21")])
def test_orders_follow_the_place_when_ids_change(draws, clock, shift, origin):
    sched("solve", *write_street(8), "--sensors", 1)
    draws += ["H1", origin, f"H{shift + 5}"]
    issue()
    at(clock, f"{MONDAY} 18:00")
    assert f"H1 is now {origin}" in sched("solve", *write_street(8, shift), "--sensors", 1).stderr
    assert work(issue(TUESDAY)) == {("check", None, origin)}
    assert work(issue(WEDNESDAY)) == {("move", origin, f"H{shift + 5}")}


def test_a_sensor_is_fetched_from_its_place_when_only_its_id_is_left(draws, clock):
    sched("solve", *write_street(8), "--sensors", 1)
    draws += ["H8", "H8"]
    issue()
    at(clock, f"{MONDAY} 18:00")
    assert (
        "no site at the place of S1" in sched("solve", *write_street(4, 5), "--sensors", 1).stderr
    )
    assert [order["action"] for order in issue(TUESDAY)["orders"]] == ["move"]
    (event,) = events(Path("orders", TUESDAY, "Crew 1.ics"))
    assert hydrant(event.geo.value.split(";")[0]) == 8
    assert hydrant(read_csv(sched("export", "orders").stdout)[-1]["lat"]) == 3


def test_a_crew_is_told_when_it_fetches_a_sensor_from_a_closed_site(draws, clock):
    draws += ["H1 H2", "H2 H3"]
    issue()
    at(clock, f"{TUESDAY} 06:00")
    write_table("sites.csv", ("site", "status"), ("H1", "closed"))
    assert "S1 at H1" in sched("solve").stderr
    assert "to H1, which is closed" in sched("today").stderr
    assert "This site is closed" in pdf_text(Path("orders", TUESDAY, "Crew 1.pdf"))
    error = sched("amend", "--close", "H1", "--reason", "x", status=2).stderr
    assert "already closed" in error and "fetches S1 from there" in error


def test_visits_collect_the_sensors_that_were_left_outside(draws):
    draws += ["H1 H2", "H3 H4"]
    issue()
    actions = sorted(order["action"] for order in issue(TUESDAY, "--mode", "visits")["orders"])
    assert actions == ["collect", "collect", "inspect", "inspect"]


def test_no_sheet_lists_a_job_as_both_live_and_cancelled():
    issue(MONDAY, "--crews", 2)
    assert len(live(amend("--crew-off", "Crew 2"))) == 2
    assert "Cancelled" not in pdf_text(FOLDER / "dispatch.pdf")
    assert "Cancelled" in pdf_text(FOLDER / "Crew 2.pdf")


def test_an_id_that_means_another_place_on_the_sheets_is_pointed_out(draws):
    sched("solve", *write_street(8), "--sensors", 1)
    draws += ["H3", "H6"]
    issue()
    sched("solve", *write_street(8, 2), "--sensors", 1)
    assert "H5 (H3 on the sheet)" in sched("status").stdout
    assert "now called H5" in sched("close", "H3", "--from", "tomorrow").stdout


@pytest.mark.parametrize("what", [("off",), ("close", "H1")])
def test_an_undo_without_dates_lists_all_that_it_lifts(what):
    sched(*what, "--from", "2027-05-31"), sched(*what, "--from", "2027-12-24", "--to", "2027-12-26")
    assert "on 2027-05-31 and from 2027-12-24 to 2027-12-26" in sched(*what, "--undo").stdout
