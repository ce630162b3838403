"""`record`: what became of orders."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from scheduler.actions.steps.settle import issued_day, settle
from scheduler.errors import InputError, did_you_mean
from scheduler.feedback import Feedback
from scheduler.field.orders import Day, Order
from scheduler.inputs.outcomes import Outcome
from scheduler.store import days, plans
from scheduler.store.database import Store


def record(
    store: Store,
    outcomes: Sequence[Outcome],
    now: datetime,
    feedback: Feedback,
    file: Path | None = None,
) -> list[Order]:
    """Stores all the outcomes or none, and returns the orders that they changed."""
    plans.active_number(store)
    with store.writing():
        by_date: dict[date | None, list[Outcome]] = defaultdict(list)
        for outcome in outcomes:
            by_date[days.date_of(store, outcome.order_id)].append(outcome)
        for unknown in by_date.get(None, []):
            near = did_you_mean(unknown.order_id, days.recent_order_ids(store))
            cause = f"There is no order '{unknown.order_id}'."
            remedy = f"{near}`sched export orders` lists them."
            raise InputError(cause, remedy, file, unknown.row or None)

        changed: list[Order] = []
        dates = sorted(filter(None, by_date))
        # All outcomes go in before any day is mended, since mending may cancel an open order.
        for when in dates:
            day = issued_day(store, when)
            orders = {order.id: order for order in day.orders}
            for outcome in by_date[when]:
                order = orders[outcome.order_id]
                _check_outcome(day, order, outcome, file)
                status = order.status if outcome.status == "open" else outcome.status
                orders[order.id] = replace(order, status=status, note=outcome.note or order.note)
                if orders[order.id] != order:
                    changed.append(orders[order.id])
            days.save(store, replace(day, orders=tuple(orders.values())))
        for when in dates:
            day = issued_day(store, when)
            if settle(store, day, now, feedback).revision > day.revision:
                feedback.warn(f"Other orders of {when} changed with this. Reprint or resend them.")
    return changed


def _check_outcome(day: Day, order: Order, outcome: Outcome, file: Path | None) -> None:
    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(cause, f"{remedy} Nothing was recorded.", file, outcome.row or None)

    if outcome.status in ("done", "missed") and not order.live:
        raise refuse(
            f"Order {order.id} was cancelled, so it cannot be {outcome.status}.",
            f"`sched today --date {day.date}` shows the orders that took its place.",
        )
    if outcome.status == "cancelled" and order.live:
        raise refuse(
            f"Order {order.id} cannot be cancelled by recording it.",
            "Mark it missed, or change the day with `sched amend`, which logs the reason.",
        )
    crews = [crew.name for crew in day.roster.crews]
    if outcome.crew and outcome.crew.casefold() not in map(str.casefold, crews):
        near = did_you_mean(outcome.crew, crews)
        raise refuse(f"There is no crew '{outcome.crew}'.", f"{near}Correct the row.")
    if outcome.site and not _same_id(outcome.site, order.task.site):
        raise refuse(
            f"Order {order.id} is for site '{order.task.site}', not '{outcome.site}'.",
            "Check that the row's id and site belong together.",
        )


def _same_id(cell: str, site: str) -> bool:
    """Allows for a spreadsheet that took the id for a number, as in 007 saved as 7."""
    try:
        return cell.casefold() == site.casefold() or float(cell) == float(site)
    except ValueError:
        return False
