"""Issued days with their orders and amendments."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields
from datetime import date, datetime, time
from typing import Any

from scheduler.field.orders import Amendment, Day, Order, Roster, Task, Whereabouts
from scheduler.model.crew import Crew
from scheduler.model.site import Site
from scheduler.store import networks
from scheduler.store.database import Store

_LISTS = ("drawn", "sites", "closed", "crews_off")
_MOMENTS = ("start", "end", "stamp")


def save(store: Store, day: Day) -> None:
    row = {name: json.dumps(getattr(day, name)) for name in _LISTS} | {
        "date": day.date.isoformat(),
        "plan": day.plan,
        "uid": day.uid,
        "issued": day.issued.isoformat(),
        "roster": json.dumps(vars(day.roster) | {"crews": list(map(_crew_row, day.roster.crews))}),
        "guarantee": day.guarantee,
        "whereabouts": json.dumps(day.whereabouts),
        "revision": day.revision,
    }
    store.put("days", "date", row)
    for order in day.orders:
        store.put("orders", "id", _order_row(day, order))


def find(store: Store, when: date) -> Day | None:
    return next(between(store, when, when), None)


def between(store: Store, first: date, last: date = date.max) -> Iterator[Day]:
    """The issued days from `first` to `last`, read one at a time so that the caller may write."""
    query = "SELECT * FROM days WHERE date {} ? AND date <= ? ORDER BY date LIMIT 1"
    comparison, bound = ">=", first.isoformat()
    while rows := list(store.query(query.format(comparison), [bound, last.isoformat()])):
        comparison, bound = ">", rows[0]["date"]
        with store.decoding(f"The day {bound}"):
            day = _day(store, rows[0])
        yield day


def morning(store: Store, when: date) -> Whereabouts:
    """Where the sensors are before the orders of `when`."""
    query = "SELECT whereabouts FROM days WHERE date < ? ORDER BY date DESC LIMIT 1"
    row = store.execute(query, [when.isoformat()]).fetchone()
    with store.decoding(f"The day before {when}"):
        return dict(json.loads(row[0])) if row else {}


def network_of(store: Store, day: Day) -> int:
    return int(store.execute("SELECT network FROM plans WHERE id = ?", [day.plan]).fetchone()[0])


def sites_of(store: Store, day: Day, also: Iterable[str] = ()) -> dict[str, Site]:
    """Every site that the day names, and `also` these."""
    named = {stop for order in day.orders for stop in order.task.stops}
    return networks.sites(store, network_of(store, day), sorted({*named, *day.sites, *also}))


def date_of(store: Store, order: str) -> date | None:
    row = store.execute("SELECT date FROM orders WHERE id = ?", [order]).fetchone()
    return date.fromisoformat(row[0]) if row else None


def recent_order_ids(store: Store) -> list[str]:
    return [row[0] for row in store.execute("SELECT id FROM orders ORDER BY id DESC LIMIT 2000")]


def last_recorded(store: Store) -> date | None:
    query = "SELECT max(date) FROM orders WHERE status IN ('done', 'missed')"
    latest = store.execute(query).fetchone()[0]
    return date.fromisoformat(latest) if latest else None


def open_orders(store: Store) -> dict[date, int]:
    """How many orders are open on each date that has any."""
    query = "SELECT date, count(*) FROM orders WHERE status = 'open' GROUP BY date ORDER BY date"
    return {date.fromisoformat(when): number for when, number in store.execute(query)}


def unpublished(store: Store) -> list[date]:
    """The days whose files are missing or show an older revision."""
    query = "SELECT date FROM days WHERE published < revision ORDER BY date"
    return [date.fromisoformat(row[0]) for row in store.execute(query)]


def mark_published(store: Store, day: Day) -> None:
    query = "UPDATE days SET published = revision WHERE date = ? AND published < revision"
    store.execute(query, [day.date.isoformat()])


def log(store: Store, amendment: Amendment) -> None:
    moments = {"date": amendment.date.isoformat(), "made": amendment.made.isoformat()}
    store.add("amendments", asdict(amendment) | moments)


def amendments(store: Store, first: date, last: date) -> list[Amendment]:
    query = "SELECT * FROM amendments WHERE date BETWEEN ? AND ? ORDER BY date, id"
    with store.decoding("The log of amendments"):
        return [
            Amendment(
                date.fromisoformat(row["date"]),
                datetime.fromisoformat(row["made"]),
                row["author"],
                row["reason"],
                tuple(json.loads(row["kinds"])),
                tuple(json.loads(row["changes"])),
                row["guarantee_before"],
                row["guarantee_after"],
            )
            for row in store.query(query, [first.isoformat(), last.isoformat()])
        ]


def _crew_row(crew: Crew) -> dict[str, Any]:
    """Without the crew's addresses: a calendar's URL may hold a password."""
    return {name: getattr(crew, name) for name in ("name", "x", "y", "lat", "lon")} | {
        "start": crew.start.isoformat(),
        "end": crew.end.isoformat(),
        "days": sorted(crew.days),
    }


def _order_row(day: Day, order: Order) -> dict[str, Any]:
    row = vars(order) | vars(order.task) | {"date": day.date.isoformat()}
    del row["task"]
    return row | {name: getattr(order, name).isoformat() for name in _MOMENTS}


def _day(store: Store, row: Mapping[str, Any]) -> Day:
    roster = json.loads(row["roster"])
    roster["crews"] = tuple(map(_crew, roster["crews"]))
    orders = store.query(
        "SELECT * FROM orders WHERE date = ? ORDER BY length(id), id", [row["date"]]
    )
    drawn, sites, closed, crews_off = (tuple(json.loads(row[name])) for name in _LISTS)
    return Day(
        date=date.fromisoformat(row["date"]),
        plan=row["plan"],
        uid=row["uid"],
        issued=datetime.fromisoformat(row["issued"]),
        roster=Roster(**roster),
        drawn=drawn,
        sites=sites,
        guarantee=row["guarantee"],
        closed=closed,
        crews_off=crews_off,
        orders=tuple(map(_order, orders)),
        whereabouts=json.loads(row["whereabouts"]),
        revision=row["revision"],
    )


def _crew(row: dict[str, Any]) -> Crew:
    row |= {name: time.fromisoformat(row[name]) for name in ("start", "end")}
    row["days"] = frozenset(row["days"])
    return Crew(**row)


def _order(row: dict[str, Any]) -> Order:
    del row["date"]
    task = Task(**{field.name: row.pop(field.name) for field in fields(Task)})
    row |= {name: datetime.fromisoformat(row[name]) for name in _MOMENTS}
    return Order(task=task, **row)
