"""From layers to work orders, the report and the map."""

import json
import re
import shlex
from pathlib import Path

import pytest
from layers import HYDRANTS, load, village, write
from office import MONDAY, issue, sched, sched_json

import scheduler

PAGE = Path(__file__).parents[2] / "docs" / "gis.md"


def test_from_layers_to_orders_the_report_and_the_map():
    village("shp")
    write("hydrants.shp", [*HYDRANTS, "POINT (100 -45)"], {"ID": ["H1", "H2", "H3", "H4"]})
    flags = ["--sites", "hydrants.shp", "--detect", "acoustic", "--risk", "COF", "--sensors", 1]
    lines = sched("solve", "mains.shp", *flags).stdout.splitlines()
    assert "71.4% of the network by length" in lines[1]

    issue()
    calendar = next(Path("orders", MONDAY).glob("*.ics")).read_text(encoding="utf-8")
    assert "GEO:38.48" in calendar
    sched("report")
    reach = Path("report.html").read_text(encoding="utf-8").partition('id="reach"')[2]
    assert "2 stretches, 180 m in all" in reach
    assert "Break: D is 40.0 m from B" in reach
    assert "Site H4 is 45.0 m from A" in reach

    features = [
        each["properties"] for each in json.loads(sched("export", "map").stdout)["features"]
    ]
    assert [(f["id"], f["piece"]) for f in features if f.get("blind_spot")] == [
        ("A#3", 1),
        ("D", 2),
    ]
    assert [(f["kind"], f["id"]) for f in features[-2:]] == [
        ("break", "D"),
        ("unattached_site", "H4"),
    ]

    write("mains.shp", ["LINESTRING (0 0, 9 9)"])
    assert "mains.shp has changed" in " ".join(sched("status").output.split())


def test_options_are_stored_with_the_plan_and_can_be_taken_back():
    village(ASSETID=list("PQRS"))
    Path("ranges.csv").write_text("material,range\nother,160", encoding="utf-8")
    flags = (
        "--sites hydrants.geojson --column component=ASSETID --where MATERIAL!=CI --snap 2ft"
        " --sites-where HYDRANT_ID=H1,H2 --attach 20m --stretch off --detect acoustic --ranges"
        " ranges.csv --diameter-unit in --risk COF --risk-scale 10 --layer mains --sensors 1"
    )
    first = sched_json("solve", "mains.geojson", *flags.split())
    assert (first["blind_spots"], first["baseline"]) == (["R"], 0.5)
    assert first["covered_share"] == pytest.approx(400 / 549.5)
    again = sched_json("solve")
    assert again | {"plan": 1, "seconds": 0} == first | {"seconds": 0}
    assert sched_json("solve", "--where=")["blind_spots"] == ["R", "S"]


def test_the_python_api_takes_the_same_options():
    options = village(ASSETID=list("PQRS"))
    plan = scheduler.solve(
        sensors=1, **options, column={"component": "ASSETID"}, where="COF!=1", detect="acoustic"
    )
    assert plan.blind_spots == ("P#3",)


def test_the_manuals_examples_run_on_the_demo_town(monkeypatch):
    text = PAGE.read_text(encoding="utf-8")
    sched("demo")
    monkeypatch.chdir("sched-demo")
    summary = sched(*shlex.split(re.search(r"(?m)^sched (solve .*)", text)[1]))
    assert "--snap 3m would leave 2" in " ".join(summary.stderr.split())
    Path("ranges.csv").write_text(re.search(r"```csv\n([^`]*)", text)[1], encoding="utf-8")
    layers = {"sites": "hydrants.geojson", "detect": "acoustic", "ranges": "ranges.csv"}
    assert load("mains.geojson", **layers).metres() == pytest.approx(
        load("town.inp").metres(), 0.01
    )
