"""Slips that leave a file readable, but not as it was meant: each gets a word."""

from pathlib import Path

import pytest
from office import sched, street
from openpyxl import Workbook
from remarks import Remarks
from saved_files import save

from scheduler.inputs.crews import read_crews
from scheduler.inputs.sites import read_sites
from scheduler.inputs.water.epanet import read_epanet
from scheduler.model.site import Site

SITES = [Site(f"J{number}") for number in (1, 2, 3)]
MODEL = "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nA\nB\n[PIPES]\nP A B {}\n[COORDINATES]\nA 0 0\nB 9 9\n"


def about_sites(content):
    remarks = Remarks()
    read_sites(save("sites.csv", content), SITES, remarks)
    return remarks.warnings


def about_crews(content):
    remarks = Remarks()
    read_crews(save("crews.csv", content), remarks)
    return remarks.warnings


def about_model(content):
    remarks = Remarks()
    read_epanet(save("town.inp", content), remarks)
    return remarks.warnings


@pytest.mark.parametrize("delimiter", ",;\t")
def test_rows_between_a_stray_quotation_mark_and_an_inch_mark(delimiter):
    text = 'site,notes,status\nJ1,"stiff,open\nJ2,road works,closed\nJ3,main is 8",open\n'
    [warning] = about_sites(text.replace(",", delimiter))
    assert "row 2" in warning and "the row of 'J2'" in warning


def test_an_address_of_two_lines_is_no_lost_row():
    assert not about_sites('site,address\nJ1,"Mill Lane\nAshby, Kent"\nJ2,"Yard\n4, Dock Road"\n')


def test_a_status_in_the_wrong_column():
    [warning] = about_sites("site,address,notes,status\nJ1,,,open\nJ2,12 Mill Lane,closed\n")
    assert "row 3: 'J2' counts as open" in warning


def test_a_decimal_comma_that_spills_into_the_notes():
    save("levels.csv", "component,level,notes\nP1,0,2\n")
    result = sched("solve", *street(1), "--levels", "levels.csv", "--sensors", 1, status=2)
    assert "seems to be '0,2'" in result.stderr


def test_a_copy_of_the_sheet_that_is_read():
    book, remarks = Workbook(), Remarks()
    for name, status in (("Sites", "open"), ("Sites (2)", "closed")):
        sheet = book.create_sheet(name)
        sheet.append(["site", "status"])
        sheet.append(["J1", status])
    book.save("sites.xlsx")
    assert read_sites(Path("sites.xlsx"), SITES, remarks)[0][0].status == "open"
    assert "'Sites (2)'" in remarks.notes[0]


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        *(("Dyas", "'days'"), ("Schedule", "'days'"), ("Mon", "'days'"), ("Emial", "'email'")),
        *(("Strat", "'start'"), ("Depot", "'x' or 'y'")),
    ],
)
def test_a_crews_column_that_was_meant_to_count(heading, meant):
    [warning] = about_crews(f"name,{heading}\nNorth,x\n")
    assert f"Head it {meant} if" in warning


def test_a_remark_under_the_crews():
    crews = "name,days\nNorth,Mon-Fri\nSouth,\n"
    [warning] = about_crews(crews + "Updated 3 Jan,\n")
    assert "row 4: 'Updated 3 Jan' counts as a crew" in warning
    assert not about_crews(crews + "# Updated 3 Jan,\n")


def test_a_length_with_a_space_in_it():
    assert "row 7" in about_model(MODEL.format("1 500 150 100 0 Open"))[0]
    assert not about_model(MODEL.format("15 150 100 0 Open"))


def test_a_node_in_two_places():
    model = MODEL.format(15)
    assert "two different positions" in about_model(model + "B 9 90\n")[0]
    assert not about_model(model + "B 9 9\n")
