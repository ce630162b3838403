"""The sites file: what crews need to know about each place, and whether it can be used."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from scheduler import limits
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.inputs.geo.positions import POSITION_COLUMNS, Position, has_value, read_positions
from scheduler.inputs.tables.cells import fold, parse_choice, parse_small_number, shown
from scheduler.inputs.tables.headings import Headings
from scheduler.inputs.tables.ids import KnownIds
from scheduler.inputs.tables.table import NOTES, SITE, Column, Layout, Row, read_table
from scheduler.limits import check_size
from scheduler.model.site import Site, SiteStatus

_LIKE_STATUS = "state open closed isclosed active available accessible inservice permanent exclude"
LAYOUT = Layout(
    "sites",
    (SITE.or_headed("id label"),),
    (
        Column("name", "sitename hydrantname locationname"),
        Column("address", "streetaddress siteaddress addr", "street"),
        Column("notes", NOTES),
        Column("minutes", "mins stopminutes serviceminutes durationmin durationminutes", "min"),
        Column("status", "sitestatus availability", doubtful=_LIKE_STATUS),
        *POSITION_COLUMNS,
    ),
)
STATUSES: dict[SiteStatus, str] = {
    "open": "active available inservice ok",
    "closed": "close inactive unavailable outofservice blocked",
    "permanent": "perm permanentsensor fixedsensor",
}


def read_sites(
    path: Path, sites: Sequence[Site], feedback: Feedback, headings: Headings | None = None
) -> dict[int, tuple[Site, int]]:
    """What each row says of a site, with the row's number, by the site's position in `sites`."""
    known = KnownIds([site.id for site in sites], "site")
    rows, places = [], []
    for row in islice(read_table(path, LAYOUT.headed(headings), feedback).rows(), limits.SITES + 1):
        places.append(row.parse("site", known.position))
        rows.append(row)
    check_size(path, sites=len(rows))
    listed: dict[int, tuple[Site, int]] = {}
    for row, place, position in zip(rows, places, read_positions(rows), strict=True):
        site = _site(sites[place].id, row, position)
        if not row["status"]:
            _warn_of_slipped_status(row, site, feedback)
        earlier, earlier_row = listed.setdefault(place, (site, row.number))
        if earlier != site:
            raise row.error(
                f"The site {shown(site.id)} is already in row {earlier_row}, with other details.",
                "Keep one row for it.",
            )
    return listed


def overlay(site: Site, listed: Site) -> Site:
    """`listed`, with whatever it leaves empty taken from `site`."""
    if listed.x is None:
        listed = replace(listed, x=site.x, y=site.y)
    return replace(
        listed,
        name=listed.name or site.name,
        address=listed.address or site.address,
        notes=listed.notes or site.notes,
    )


def _site(id_: str, row: Row, position: Position) -> Site:
    status: SiteStatus = "open"
    if row["status"]:
        status = row.parse("status", partial(parse_choice, choices=STATUSES))
    return Site(
        id_,
        name=row["name"],
        address=row["address"],
        notes=row["notes"],
        minutes=row.parse_number("minutes", parse_minutes) if has_value(row, "minutes") else None,
        status=status,
        **position._asdict(),
    )


def _warn_of_slipped_status(row: Row, site: Site, feedback: Feedback) -> None:
    for column in ("name", "address", "notes"):
        if fold(row[column]) in ("closed", "permanent"):
            feedback.warn(
                f"{row.table.grid.path}, row {row.number}: {shown(site.id)} counts as open, since "
                f"{shown(row[column])} stands under {shown(row.table.heading(column))}. Put it "
                "under 'status'."
            )


def parse_minutes(text: str) -> float:
    minutes = parse_small_number(re.sub(r"(?i) ?min(ute)?s?\.?$", "", text))
    if not 0 <= minutes <= 1440:
        raise InputError(
            f"A stop cannot take {shown(text)} minutes.", "Write a number from 0 to 1440."
        )
    return minutes
