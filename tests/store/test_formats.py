"""Each released format, as a dump beside what its release showed of it. Never regenerate them."""

import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from office import MONDAY, WEDNESDAY, events, issue, read_csv, sched

FORMATS = Path(__file__).with_name("formats")


def holds(now, then):
    """Whether `now` has all that `then` had. Later releases may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


@pytest.mark.parametrize("version", sorted(int(dump.stem) for dump in FORMATS.glob("*.sql")))
def test_a_database_of_each_format_opens_whole_and_carries_on(version):
    dump = (FORMATS / f"{version}.sql").read_text(encoding="utf-8")
    with closing(sqlite3.connect("sched.db")) as db:
        db.executescript(dump)
    shown = json.loads((FORMATS / f"{version}.json").read_text(encoding="utf-8"))
    for command, then in shown.items():
        output = sched(*command.split()).stdout
        if isinstance(then, list):
            assert holds(read_csv(output), list(csv.DictReader(then))), command
        else:
            assert holds(json.loads(output), then), command

    calendars = [Path(file) for file in issue(MONDAY)["files"] if file.endswith(".ics")]
    uids = [event.uid.value for calendar in calendars for event in events(calendar)]
    assert uids and all(uid[:36] in dump for uid in uids)
    assert issue(WEDNESDAY)["orders"][0]["action"] in ("move", "check")
    sched("report")
    assert "A loan sensor" in Path("report.html").read_text(encoding="utf-8")
