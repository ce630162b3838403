"""`sensor`, `close`, `off`, `alarm`, `withdraw` and `plans`: telling the program what is so."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from scheduler.cli import console
from scheduler.cli.handover import Send, hand_over
from scheduler.cli.settings import Crews, Desk, Json, Printing, read_crews
from scheduler.cli.signing import Signing
from scheduler.cli.views import changes, status
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.field.facts import Signature
from scheduler.field.orders import Day
from scheduler.model.sensor import Condition
from scheduler.output.words import plain
from scheduler.store.database import Store, open_store

if TYPE_CHECKING:
    from scheduler.actions.steps.change import Change


@dataclass(frozen=True)
class Reporting:
    """The flags of every command that enters a fact, and so may revise orders."""

    desk: Desk
    printing: Printing
    signing: Signing
    send: Send = False
    crews: Crews = None
    json: Json = False

    def run(self, action: Callable[[Store, Signature, Feedback], "Change"]) -> None:
        def act(store: Store, feedback: Feedback) -> tuple["Change", Sequence[Day]]:
            made = action(store, self.signing.at(self.desk.local_now()), feedback)
            return made, made.revised

        show = partial(changes.report_change, as_json=self.json)
        hand_over(self.desk, self.printing, act, show, self.send, self.crews)


@dataclass(frozen=True)
class Dates:
    first: Annotated[str | None, typer.Option("--from", help="The first date.")] = None
    last: Annotated[str | None, typer.Option("--to", help="The last date; else the first.")] = None
    undo: Annotated[
        bool, typer.Option("--undo", help="Lift it for these dates; with none, from today on.")
    ] = False

    def period(self, desk: Desk) -> tuple[date, date]:
        if self.first is not None:
            return desk.period(self.first, self.last or self.first)
        if self.undo:
            return desk.period("today", self.last)
        raise InputError("The first date is missing.", "Give it, as in --from tomorrow.")


def sensor(
    reporting: Reporting,
    name: Annotated[str, typer.Argument(help="The sensor, such as S2, or its serial number.")],
    at: Annotated[
        str | None, typer.Option(metavar="SITE|depot", help="Where it really is.")
    ] = None,
    status: Annotated[Condition | None, typer.Option(help="Whether it works.")] = None,
    serial: Annotated[str | None, typer.Option(help="Its serial number, for the orders.")] = None,
) -> None:
    """Say where a sensor really is, that it is broken, lost or back, or its serial number."""
    from scheduler.actions.facts.sensor import News, update

    news = News(at, status, serial and plain(serial).strip())
    reporting.run(lambda store, signed, feedback: update(store, name, news, signed, feedback))


def close(
    reporting: Reporting,
    dates: Dates,
    sites: Annotated[list[str], typer.Argument(metavar="SITE...", help="The sites' ids.")],
) -> None:
    """Close sites between two dates. Those days are drawn from a plan that does without them."""
    from scheduler.actions.facts import close as closing

    period = dates.period(reporting.desk)
    reporting.run(
        lambda store, signed, feedback: closing.close(
            store, sites, period, dates.undo, signed, feedback
        )
    )


def off(
    reporting: Reporting,
    dates: Dates,
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[CREW...]", help="With none, nobody works.")
    ] = None,
) -> None:
    """Book leave for crews, or a holiday for all."""
    from scheduler.actions.facts import off as booking

    period, setting = dates.period(reporting.desk), reporting.crews

    def book(store: Store, signed: Signature, feedback: Feedback) -> "Change":
        known = [crew.name for crew in read_crews(setting, feedback)] if setting and names else []
        return booking.off(store, names or [], known, period, dates.undo, signed, feedback)

    reporting.run(book)


def alarm(
    reporting: Reporting,
    name: Annotated[
        str, typer.Argument(metavar="SENSOR", help="Or the site of a visit or a permanent sensor.")
    ],
    clear: Annotated[bool, typer.Option("--clear", help="End the alarm, and the hold.")] = False,
) -> None:
    """Log a detection, list what to search, and hold the sensor where it is."""
    from scheduler.actions.facts.alarm import clear_alarm, raise_alarm

    action = clear_alarm if clear else raise_alarm
    reporting.run(lambda store, signed, feedback: action(store, name, signed, feedback))


def withdraw(
    reporting: Reporting,
    date: Annotated[str, typer.Option(help="The date to take back, as 2027-01-31 or today.")],
) -> None:
    """Cancel a day's open orders. The sensors stay, and the date can be issued again."""
    from scheduler.actions import withdraw as withdrawing

    when = reporting.desk.day(date)
    reporting.run(
        lambda store, signed, feedback: withdrawing.withdraw(store, when, signed, feedback)
    )


def plans(
    reporting: Reporting,
    activate: Annotated[int | None, typer.Option(metavar="N", help="Go back to this plan.")] = None,
) -> None:
    """List the plans that have been solved, or make an earlier one active."""
    from scheduler.actions import plans as planning

    if activate is not None:
        reporting.run(
            lambda store, signed, feedback: planning.activate(store, activate, signed, feedback)
        )
        return
    with open_store(reporting.desk.db) as store, console.Terminal() as terminal:
        entries = planning.catalogue(store, terminal)
    status.report_plans(entries, reporting.desk.local_now(), reporting.json)
