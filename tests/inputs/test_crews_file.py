import subprocess
import sys
import traceback
from datetime import time, timedelta

import pytest
from remarks import Remarks
from saved_files import refusal, save, save_workbook, workbook

from scheduler.inputs.crews import read_crews
from scheduler.model.crew import Crew


def read(text):
    return read_crews(save("crews.csv", text))


def test_every_column():
    crews = read(
        "Crews\nTeam;Shift start;Shift end;Working days;E-mail;Calendar URL;Lat;Lon;X;Y\n"
        "North;7:30 AM;3:30 PM;Mon-Fri;North <n@example.org>;https://example.org/n/;38,5;-99,5;1;2\n"
        "Night;2200;6:00;Fri-Mon\n"
        "South\n"
    )
    contact = "n@example.org", "https://example.org/n/"
    assert crews == (
        Crew("North", time(7, 30), time(15, 30), frozenset(range(5)), *contact, 1, 2, 38.5, -99.5),
        Crew("Night", time(22), time(6), frozenset({4, 5, 6, 0})),
        Crew("South", time(8), time(16), frozenset(range(7))),
    )


def test_spreadsheet_times():
    rows = [
        ["name", "start", "end"],
        [1, time(7, 30), 0.75],
        [2, timedelta(hours=16), timedelta(hours=24)],
        [3, time(17), 1],
    ]
    book = workbook(Sites=[["site", "name", "x", "y"], ["J-1", "Mill", 1, 2]], Crews=rows)
    book["Crews"]["C4"].number_format = "h:mm"
    assert read_crews(save_workbook(book)) == (
        Crew("1", time(7, 30), time(18)),
        Crew("2", time(16), time(0)),
        Crew("3", time(17), time(0)),
    )


def test_a_shift_of_a_whole_day_on_the_24_hour_clock():
    assert read("name,start,end\nDuty,08:00,08:00\n") == (Crew("Duty", time(8), time(8)),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name\nNorth\nNORTH", "already in row 2"),
        ("name\nNorth\nTotal", "not a crew"),
        ("name,start\n,08:00", "no name"),
        ("name,start,end\nNorth,8:00,4:00", "morning or in the afternoon"),
        ("name,start\nNight,22:00", "Give both"),
        ("name,start\nNorth,early", "time of day"),
        ("name,days\nNorth,1-5", "Days of the week"),
        ("name,email\nNorth,north.example.org", "malformed"),
        ("name,email\nNorth,a@example.org; b@example.org", "malformed"),
        ('name,email\nNorth,"a@example.org\rBcc: b@example.org"', "malformed"),
        ("name,calendar_url\nNorth,example.org/north", "https://"),
        ("name,calendar_url\nNorth,file:///north", "https://"),
        ("name,x,y\nNorth,5,", "x but no y"),
        ("name,lat,lon\nNorth,-99.5,38.5", "swapped"),
    ],
)
def test_a_bad_crew_is_refused_with_its_row(text, message):
    error = refusal(read, text)
    assert message in str(error)
    assert error.row == text.count("\n") + 1


def test_a_file_without_crews_is_refused():
    assert "no crew" in refusal(read, "name,start\n").cause


@pytest.mark.parametrize(
    "text",
    [
        "name,calendar_url\nNorth,webcal://me:hunter2@example.org/",
        "name,calendar_url\nNorth,https://me:hunter2/x@example.org/",
        "name,calendar_url\nNorth,https://me:hunter2@[example.org/",
        "name,calendar_url\nNorth,https://me:a,hunter2@example.org/",
        "name,calendar_url,x,y,days\nNorth,https://me:a,hunter2,b@example.org/",
        *(
            f"name,{column},calendar_url\nNorth,https://me:hunter2@example.org/,"
            for column in ("start", "days", "email", "lat", "x")
        ),
        "name\nhttps://me:hunter2@example.org/",
        "North,https://me:hunter2@example.org/",
    ],
)
def test_no_error_repeats_a_password(text):
    assert "hunter2" not in "".join(traceback.format_exception(refusal(read, text)))


def test_the_remark_on_a_code_page_repeats_no_password():
    remarks = Remarks()
    url = "https://me:hunter2é@example.org/"
    (crew,) = read_crews(save("crews.csv", f"name,calendar_url\nN,{url}\n", "cp1252"), remarks)
    assert crew.calendar_url == url
    assert "hunter2" not in remarks.warnings[0]


def test_reading_crews_imports_no_heavy_library():
    save("crews.csv", "name\nNorth\n")
    script = (
        "import sys, pathlib, scheduler.inputs.crews as crews;"
        "crews.read_crews(pathlib.Path('crews.csv')); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert "scheduler.inputs.tables.table" in loaded
    assert not {"numpy", "scipy", "python_calamine", "charset_normalizer"}.intersection(loaded)
