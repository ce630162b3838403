from dataclasses import replace
from datetime import UTC, date, datetime, time

import pytest
from office import events
from workdays import scheduled

from scheduler.model.crew import Crew
from scheduler.model.site import Site
from scheduler.output import calendar

SITE = Site("J-1", "Mill", "1 Mill Lane", "Stiff cap", lat=0.00001, lon=-99.5)


def written(day, sites=(SITE,), **options):
    found = calendar.events(day, day.roster.crews[0], {site.id: site for site in sites})
    return calendar.calendar(found, **options).decode("utf-8")


def test_the_exact_text_of_a_calendar():
    day = scheduled([SITE], ["J-1"])
    day = replace(day, orders=(replace(day.orders[0], uid="the-uid"),))
    assert written(day).replace("\r\n ", "").split("\r\n") == [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//inspection-sched//sched//EN",
        "METHOD:PUBLISH",
        "BEGIN:VEVENT",
        "SUMMARY:Install S1 at Mill (J-1)",
        "DTSTART:20270104T130000Z",
        "DTEND:20270104T131500Z",
        "DTSTAMP:20270104T110000Z",
        "UID:the-uid",
        "SEQUENCE:0",
        r"DESCRIPTION:Order 20270104-01 for Crew 1\, revision 1\n\nBring from the depot to"
        r" Mill (J-1)\n1 Mill Lane\nStiff cap\n0.000010\,-99.500000\n"
        r"https://www.google.com/maps/search/?api=1&query=0.000010\,-99.500000",
        "GEO:0.000010;-99.500000",
        "LAST-MODIFIED:20270104T110000Z",
        r"LOCATION:Mill (J-1)\, 1 Mill Lane",
        "STATUS:CONFIRMED",
        "X-APPLE-STRUCTURED-LOCATION;VALUE=URI;X-APPLE-RADIUS=20;"
        'X-TITLE="Mill (J-1), 1 Mill Lane":geo:0.000010,-99.500000',
        "END:VEVENT",
        "END:VCALENDAR",
        "",
    ]
    assert "METHOD" not in written(day, publish=False)


@pytest.mark.parametrize(
    ("zone", "when", "hour"),
    [
        ("America/New_York", date(2027, 3, 13), 13),
        ("America/New_York", date(2027, 3, 14), 12),
        ("Europe/Stockholm", date(2027, 10, 30), 6),
        ("Europe/Stockholm", date(2027, 10, 31), 7),
    ],
)
def test_eight_in_the_morning_on_both_sides_of_a_change_of_the_clocks(zone, when, hour):
    (event,) = events(written(scheduled([SITE], ["J-1"], when=when, timezone=zone)))
    assert event.dtstart.value == datetime.combine(when, time(hour), UTC)


def test_a_night_shift_loses_an_hour_when_the_clocks_go_forward():
    sites = [Site(f"H{n}", minutes=120) for n in range(4)]
    night = (Crew("Night", time(22), time(6)),)
    day = scheduled(sites, [site.id for site in sites], crews=night, when=date(2027, 3, 13))
    assert [event.dtstart.value.hour for event in events(written(day, sites))] == [3, 5, 7, 9]
    assert len(day.overtime()) == 1


def test_two_databases_never_share_a_uid():
    first, second = (events(written(scheduled([SITE], ["J-1"])))[0] for _ in range(2))
    assert first.uid.value != second.uid.value


def test_text_cannot_start_a_line_or_a_property():
    site = replace(SITE, name='C:\\North; "a", b\r\nBEGIN:VALARM\x1b[2J')
    text = written(scheduled([site], ["J-1"]), [site])
    (event,) = events(text)
    title = event.summary.value.replace("\u2060", "")
    assert title == 'Install S1 at C:\\North; "a", b BEGIN:VALARM[2J (J-1)'
    assert "\r\nBEGIN:VALARM" not in text and "\x1b" not in text
