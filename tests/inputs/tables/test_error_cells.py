"""A cell that holds an error, or a formula without a result, is never read as empty."""

import zipfile

import pytest
from remarks import Remarks
from saved_files import as_csv, refusal, save, save_workbook, workbook

from scheduler.inputs.coverage import read_coverage
from scheduler.inputs.crews import read_crews
from scheduler.inputs.sites import read_sites
from scheduler.model.site import Site


def sites(path, remarks=None):
    listed = read_sites(path, [Site("A"), Site("B")], remarks or Remarks())
    return [site for site, _ in listed.values()]


def saved(rows, form):
    return save("a.csv", as_csv(rows)) if form == "csv" else save_workbook(workbook(Data=rows))


def with_formula(attributes, result, recalculate=False):
    """A workbook whose cell B3 is a formula, stored the way that some program would."""
    book = workbook(Data=[["site", "status"], ["A", "open"], ["B", "=X"]])
    book.calculation.fullCalcOnLoad = recalculate
    with zipfile.ZipFile(save_workbook(book)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    before, _, rest = parts["xl/worksheets/sheet1.xml"].partition('<c r="B3"')
    cell = f'<c r="B3" {attributes}><f>X</f>{result}</c>'
    parts["xl/worksheets/sheet1.xml"] = before + cell + rest.partition("</c>")[2]
    path = save("formula.xlsx", b"")
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("column", ["status", "minutes", "lat", "address"])
@pytest.mark.parametrize("text", ["#N/A", "#REF!", "#DIV/0!"])
def test_an_error_is_refused_with_its_cell(form, column, text):
    error = refusal(sites, saved([["site", column], ["A", None], ["B", text]], form))
    assert error.cause == f"The cell B3 ({column}) holds the spreadsheet's error '{text}'."
    assert error.row == 3


@pytest.mark.parametrize("text", ["#WERT!", "#¡REF!", "#NV", "#NOM?", "#ЗНАЧ!", "Err:502", "#####"])
def test_so_are_those_of_other_languages_and_programs(text):
    assert text in refusal(sites, saved([["site", "name"], ["A", text]], "csv")).cause


@pytest.mark.parametrize("text", ["#12", "#4 Mill Lane", "#A", "#keys!", "Err: see the log"])
def test_other_text_with_a_hash_is_text(text):
    assert sites(saved([["site", "name"], ["A", text]], "csv"))[0].name == text


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("reader", "rows", "cell"),
    [
        (sites, [["site", "#REF!"], ["A", "closed"]], "B1"),
        (read_crews, [["name", "days"], ["North", "#N/A"]], "B2"),
        (read_coverage, [["site", "component"], ["A", "p"], ["#N/A", "q"]], "A3"),
        (read_coverage, [["component", "A", "B"], ["p", 1, None], ["q", "#N/A", 1]], "B3"),
        (read_coverage, [["component", "A", "#REF!"], ["p", 1, 0], ["q", 0, 1]], "C1"),
    ],
)
def test_headers_ids_and_matrices_are_checked_too(form, reader, rows, cell):
    assert f"The cell {cell} " in refusal(reader, saved(rows, form), Remarks()).cause


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_error_in_a_column_that_is_not_read_does_no_harm(form):
    rows = [["site", "cost", "status"], ["A", "#DIV/0!", "closed"]]
    assert sites(saved(rows, form)) == [Site("A", status="closed")]


def test_the_cell_is_named_truly_in_a_table_away_from_the_corner():
    rows = [[], [None] * 26 + ["site", "status"], [None] * 26 + ["A", "#N/A"]]
    assert "The cell AB3 " in refusal(sites, saved(rows, "xlsx")).cause


@pytest.mark.parametrize(
    ("attributes", "result", "recalculate"),
    [("", "<v/>", False), ("", "", False), ('t="str"', "", False), ("", "<v>0</v>", True)],
)
def test_a_formula_that_was_never_calculated_is_refused(attributes, result, recalculate):
    error = refusal(sites, with_formula(attributes, result, recalculate))
    assert error.cause == "The cell B3 (status) holds a formula that has never been calculated."


def test_so_is_a_last_row_of_nothing_but_such_formulas():
    assert refusal(sites, saved([["site"], ["A"], ["=A2"]], "xlsx")).row == 3


@pytest.mark.parametrize(("result", "status"), [("<v>closed</v>", "closed"), ("<v></v>", "open")])
def test_a_formulas_stored_result_counts(result, status):
    assert sites(with_formula('t="str"', result))[1].status == status


@pytest.mark.parametrize("heading", ["Closed?", "State", "In service"])
def test_a_column_that_looks_like_the_status_is_not_ignored_in_silence(heading):
    remarks = Remarks()
    sites(saved([["site", heading], ["A", "yes"]], "csv"), remarks)
    assert f"'{heading}' is ignored. Head it 'status'" in remarks.warnings[0]
