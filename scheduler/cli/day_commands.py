"""`today`, `amend`, `record` and `send`."""

import getpass
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from scheduler import limits
from scheduler.cli import console, day_views
from scheduler.cli.settings import (
    Crews,
    Date,
    Desk,
    Json,
    Printing,
    Staffing,
    read_crews,
    transport,
)
from scheduler.errors import InputError, SchedError
from scheduler.field.orders import Day
from scheduler.output.words import counted
from scheduler.store.database import Store, open_store

if TYPE_CHECKING:
    from scheduler.sending import Delivery

Send = Annotated[bool, typer.Option("--send", help="Also deliver the orders to the crews.")]


def today(
    desk: Desk,
    printing: Printing,
    staffing: Staffing,
    date: Date = None,
    days: Annotated[int, typer.Option(help="How many days in a row to issue.")] = 1,
    send: Send = False,
    json: Json = False,
) -> None:
    """Draw the day if it has no draw yet, print its orders and write the crews' files."""
    from scheduler.dispatch import issue
    from scheduler.publishing import publish

    if not 1 <= days <= limits.DAYS:
        raise InputError(f"--days must be from 1 to {limits.DAYS}.", "Issue fewer days at once.")
    first = desk.day(date)
    dates = [first + timedelta(days=offset) for offset in range(days)]
    sent: list[Delivery] = []
    with open_store(desk.db) as store:
        with console.Terminal() as terminal:
            roster = staffing.roster(desk.zone(), terminal)
            issued = list(filter(None, issue(store, dates, roster, desk.now(), terminal)))
            files = publish(store, [d.date for d in issued], printing.out, printing.paper, terminal)
        # The orders stand by now, so they are shown even if they cannot be sent.
        try:
            sent = _deliver(store, issued if send else [], staffing.crews, desk, printing, terminal)
        finally:
            day_views.report_days(store, dates, issued, files, sent, json)
    _raise_failures(sent)


def amend(
    desk: Desk,
    printing: Printing,
    reason: Annotated[str, typer.Option(help="Why the day changes. It is logged.")],
    date: Date = None,
    close: Annotated[
        list[str] | None, typer.Option(metavar="SITE", help="Replace a site that cannot be used.")
    ] = None,
    sensors: Annotated[int | None, typer.Option(help="Draw again for this many sensors.")] = None,
    crew_off: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Hand a crew's stops to the others.")
    ] = None,
    redraw: Annotated[bool, typer.Option("--redraw", help="Draw a leaked day again.")] = False,
    by: Annotated[str | None, typer.Option(help="Who decided; else your login name.")] = None,
    send: Send = False,
    crews: Crews = None,
    json: Json = False,
) -> None:
    """Change an issued day, and see what the change costs in protection."""
    from scheduler import amending
    from scheduler.output.words import printable
    from scheduler.publishing import publish

    request = amending.Request(
        printable(reason),
        printable(by or _login_name()),
        tuple(close or ()),
        sensors,
        tuple(crew_off or ()),
        redraw,
    )
    when = desk.day(date)
    sent: list[Delivery] = []
    with open_store(desk.db) as store:
        with console.Terminal() as terminal:
            day, amendment = amending.amend(store, when, request, desk.now(), terminal)
            files = publish(store, [when], printing.out, printing.paper, terminal)
        try:
            sent = _deliver(store, [day] if send else [], crews, desk, printing, terminal)
        finally:
            day_views.report_days(store, [when], [day], files, sent, json, amendment)
    _raise_failures(sent)


def record(
    desk: Desk,
    printing: Printing,
    orders: Annotated[list[str] | None, typer.Argument(help="Order ids.")] = None,
    status: Annotated[Literal["done", "missed"] | None, typer.Option(help="The outcome.")] = None,
    note: Annotated[str, typer.Option(help="A reading, or why it was missed.")] = "",
    file: Annotated[
        Path | None, typer.Option("--from", help="A filled-in `sched export orders`.")
    ] = None,
    json: Json = False,
) -> None:
    """Record orders as done or missed. Later orders follow where the sensors really are."""
    from scheduler import dispatch
    from scheduler.networks.outcomes import Outcome, read_outcomes
    from scheduler.output.words import printable
    from scheduler.publishing import publish

    with open_store(desk.db) as store, console.Terminal() as terminal:
        if file and not (orders or status or note):
            outcomes = read_outcomes(file, terminal)
        elif orders and status and not file:
            outcomes = [Outcome(printable(id_), status, printable(note), row=0) for id_ in orders]
        else:
            raise InputError(
                "Say what to record in one of two ways.",
                "Give order ids with --status done or --status missed, or give --from FILE alone.",
            )
        changed = dispatch.record(store, outcomes, desk.now(), terminal, file)
        revised = publish(store, [], printing.out, printing.paper, terminal)
    if json:
        recorded = [{"id": o.id, "status": o.status, "note": o.note} for o in changed]
        console.emit_json({"recorded": recorded, "revised_days": list(map(str, revised))})
        return
    done, missed = (sum(o.status == outcome for o in changed) for outcome in ("done", "missed"))
    console.say(f"Recorded {counted(len(changed), 'change')}: {done} done, {missed} missed.")


def send(
    desk: Desk, printing: Printing, date: Date = None, crews: Crews = None, json: Json = False
) -> None:
    """Deliver each crew's orders by e-mail or CalDAV. What has been delivered is not sent again."""
    from scheduler.dispatch import issued_day

    with open_store(desk.db) as store:
        day = issued_day(store, desk.day(date))
        sent = _deliver(store, [day], crews, desk, printing, console.Terminal())
    if json:
        console.emit_json({"deliveries": day_views.delivery_documents(sent)})
    else:
        day_views.show_deliveries(sent)
    _raise_failures(sent)


def _deliver(
    store: Store,
    days: Sequence[Day],
    crews: str | None,
    desk: Desk,
    printing: Printing,
    terminal: console.Terminal,
) -> list["Delivery"]:
    sent = []
    with terminal:
        for day in days:
            from scheduler.sending import Courier

            contacts = read_crews(crews or day.roster.crews_file or "1", terminal)
            courier = Courier(store, contacts, transport(), printing.paper, desk.now(), terminal)
            sent += courier.deliver(day.date)
    return sent


def _raise_failures(sent: Sequence["Delivery"]) -> None:
    failed = [delivery for delivery in sent if delivery.error]
    for delivery in failed:
        console.fail(f"{delivery.crew}, {delivery.date}: {delivery.error}")
    if failed:
        # When a setting is all that is wrong, and nothing went out, it is a usage error.
        misused = all(isinstance(delivery.error, InputError) for delivery in sent)
        console.remark("Note", "bold", "`sched send` retries only what has not been delivered.")
        raise typer.Exit((InputError if misused else SchedError).exit_status)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
