"""Days and deliveries, for the terminal and as JSON."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scheduler.cli.console import emit_json, remark, say, table
from scheduler.cli.views.deliveries import delivery_documents, show_deliveries
from scheduler.field.orders import Amendment, Day
from scheduler.output import order_exports, words
from scheduler.store import days, plans
from scheduler.store.database import Store

if TYPE_CHECKING:
    from scheduler.actions.send import Delivery


def report_days(
    store: Store,
    dates: Sequence[date],
    issued: Sequence[Day],
    files: Mapping[date, list[Path]],
    sent: Sequence["Delivery"],
    as_json: bool,
    amendment: Amendment | None = None,
) -> None:
    by_date = {day.date: day for day in issued}
    for day in issued:
        if late := sorted(day.overtime()):
            remark(
                "Warning",
                "bold yellow",
                f"On {day.date} the work does not fit the shifts: {words.listed(late)} would end in"
                " overtime. None was dropped, since that would void the guarantee.",
            )
    if as_json:
        active = plans.active_number(store)
        documents = [_document(when, by_date.get(when), files, active) for when in dates]
        extra: dict[str, Any] = {"deliveries": delivery_documents(sent)} if sent else {}
        if amendment:
            extra["amendment"] = _amendment_document(store, issued[0], amendment)
        emit_json({"days": documents} | extra)
        return
    for when in dates:
        if when in by_date:
            _show_day(store, by_date[when], files[when])
        else:
            say(words.long_date(when), "bold")
            say("No crew works on this day, so nothing is drawn and the sensors stay in place.")
        if when != dates[-1]:
            say()
    if amendment:
        _show_amendment(store, issued[0], amendment)
    if sent:
        say()
        show_deliveries(sent)


def _document(
    when: date, day: Day | None, files: Mapping[date, list[Path]], active: int
) -> dict[str, Any]:
    return {
        "date": when.isoformat(),
        "plan": day.plan if day else active,
        "revision": day.revision if day else 0,
        "sites": day.sites if day else [],
        "orders": order_exports.order_documents(day) if day else [],
        "files": [str(path) for path in files.get(when, [])],
    }


def _amendment_document(store: Store, day: Day, amendment: Amendment) -> dict[str, Any]:
    keys = ("author", "reason", "changes", "guarantee_before", "guarantee_after")
    blind_spots = plans.load(store, day.plan).plan.blind_spots
    return {key: getattr(amendment, key) for key in keys} | {"blind_spots": blind_spots}


def _show_day(store: Store, day: Day, files: Sequence[Path]) -> None:
    sites, overtime = days.sites_of(store, day), day.overtime()
    say(f"{words.long_date(day.date)} (plan {day.plan}, revision {day.revision})", "bold")
    rows = [
        (
            *(order.id, crew.name, words.clock(order.start, day)),
            words.instruction(order.task, sites),
            f"{order.status}, overtime" if order.id in overtime else order.status,
        )
        for crew in day.roster.crews
        for order in day.orders_of(crew)
    ]
    table(["Order", "Crew", "Time", "Work", "Status"], rows) if rows else say("No orders.")
    say(f"Files in {files[0].parent}: {words.listed([path.name for path in files])}")


def _show_amendment(store: Store, day: Day, amendment: Amendment) -> None:
    say()
    for change in amendment.changes:
        say(change)
    say(words.cost(amendment), "bold")
    if blind_spots := plans.load(store, day.plan).plan.blind_spots:
        say(words.blind_spots(blind_spots))
    say(f"Logged for {amendment.author}. The crews need revision {day.revision}, printed or sent.")
