from datetime import date, time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_files import refusal

from scheduler.inputs.tables.cells import decimal_mark, parse_date, parse_number, parse_small_number
from scheduler.inputs.tables.ids import KnownIds
from scheduler.inputs.tables.shifts import parse_time, parse_weekdays


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,4", 0.4),
        ("0,250", 0.25),
        (".5", 0.5),
        ("2E-01", 0.2),
        ("−84,5", -84.5),
        ("1.234", 1.234),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("4,262,000", 4262000),
        ("4.262.000", 4262000),
        ("4\xa0262\xa0000,5", 4262000.5),
        ("4'262'000.5", 4262000.5),
        ("１２", 12),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", ".", "nan", "inf", "1e999", "1_0", "1,2,3", "0 4", "#DIV/0!"])
def test_what_is_no_number_is_refused(text):
    assert "number is needed" in refusal(parse_number, text).cause


def test_a_comma_before_three_digits_needs_the_rest_of_its_column():
    assert "512345 or 512.345" in str(refusal(parse_number, "512,345"))
    assert parse_number("512,345", decimal_mark(["512,345", "12,5"])) == 512.345
    assert parse_number("512,345", decimal_mark(["512,345", "4,262,000"])) == 512345
    assert parse_number("512.345", decimal_mark(["512.345", "4.262.000"])) == 512345
    assert decimal_mark(["1,5", "1.5"]) is None
    assert parse_small_number("38,125") == 38.125


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_survives_either_decimal_mark(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), ",") == value


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        (time(7, 30), "7:30|07:30:00|7:30 AM|7:30\u202fa.m.|0730|730|7h30|7.30|0.3125|0,3125"),
        (time(7, 30), "1899-12-30 07:30:00|07:29:59.997|7:30 Uhr"),
        (time(19, 30), "19:30|7:30 PM|7:30pm|7:30:00 PM|1930|0.8125"),
        (time(8), "8|8 am|8h|0.333333333333333"),
        (time(12), "12:00 PM|noon|0.5"),
        (time(0), "12:00 AM|24:00|midnight|0"),
    ],
)
def test_times(expected, spellings):
    assert {parse_time(text) for text in spellings.split("|")} == {expected}


@pytest.mark.parametrize("text", ["7.5", "7.50", "25:00", "7:60", "13:00 PM", "early", "24:01"])
def test_what_is_no_clear_time_is_refused(text):
    assert "time of day" in refusal(parse_time, text).cause


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        ({0, 1, 2, 3, 4}, "Mon-Fri|monday to friday|M-F|Mon – Fri|weekdays|Mo.-Fr."),
        ({4, 5, 6, 0}, "Fri-Mon|weekends, Mon & Fri"),
        ({0, 2}, "mon, wed|Mon Wed|Mondays and Wednesdays|Mon/Weds|MON;WED"),
        ({0, 2, 4}, "Mon-Wed-Fri"),
        ({1, 2, 3, 5}, "Tues-Thurs, Sat"),
        (set(range(7)), "daily|Every day|Sun-Sat"),
    ],
)
def test_weekdays(expected, spellings):
    assert {parse_weekdays(text) for text in spellings.split("|")} == {frozenset(expected)}


@pytest.mark.parametrize("text", ["T", "1-5", "Mon-", "Mon-Fri except Wed", ","])
def test_unclear_weekdays_are_refused(text):
    assert "Days of the week" in refusal(parse_weekdays, text).cause


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-14", "2027/3/14", "20270314", "14/03/2027", "3/14/2027", "14.03.2027"),
        *("3/14/27", "14-Mar-27", "Sunday, March 14th, 2027", "2027-03-14T08:00:00-05:00"),
        *("3/14/2027 12:00:00 AM", "46460"),
    ],
)
def test_dates(text):
    assert parse_date(text) == date(2027, 3, 14)


@pytest.mark.parametrize("text", ["03/04/2027", "3.4.2027", "03-04-27"])
def test_a_date_with_two_readings_is_refused_with_both(text):
    assert "2027-03-04 or 2027-04-03" in str(refusal(parse_date, text))


@pytest.mark.parametrize("text", ["2027-02-30", "2027-13-01", "March 2027", "soon", ""])
def test_what_is_no_date_is_refused(text):
    assert "date is needed" in refusal(parse_date, text).cause


def test_an_id_loses_its_decimals_only_where_the_known_ids_say_so():
    assert KnownIds(["11", "12"], "site").find("12.0") == 1
    assert KnownIds(["11", "12"], "site").find("12,0") == 1
    assert KnownIds(["12", "12.0"], "site").find("12.0") == 1
    assert KnownIds(["12", "12.0"], "site").find("12.00") is None
    assert KnownIds(["12"], "site").find("12.5") is None
    assert KnownIds(["12"], "site").find("12.000") is None


def test_zeros_and_capitals_are_part_of_an_id():
    known = KnownIds(["007", "J-1", "8"], "site")
    assert known.find("007") == 0
    assert known.find("008") is None
    assert "Did you mean '007'? A spreadsheet drops zeros" in str(refusal(known.position, "7"))
    assert "Did you mean 'J-1'?" in str(refusal(known.position, "j-1"))
