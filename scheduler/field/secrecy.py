"""Which days would give away where the sensors stand, or are about to."""

from collections.abc import Callable, Iterable
from datetime import date, datetime

from scheduler.field.orders import Day


def secret_since(latest_first: Iterable[Day], now: datetime, memory: Callable[[Day], int]) -> date:
    """The first date whose sites must be withheld at `now`, which is in local time.

    A placement is secret until another has replaced it. `memory` gives the number of earlier
    draws that tell on a day's. The answer depends on no site and on no order's time
    within its shift, so that it gives nothing away itself.
    """
    since, days = now.date(), iter(latest_first)
    left_behind: set[str | None] | None = None
    fading = 0
    for day in days:
        live = [order for order in day.orders if order.live]
        if not live and day.withdrawn:
            continue
        fading = max(fading, memory(day))
        if now < day.work_ends or day.withdrawn:
            since = day.date
            continue
        missed = {o.task.sensor for o in live if o.status == "missed" and o.task.sensor}
        if fading or missed or left_behind or (day.roster.mode == "sensors" and day.sites):
            since = day.date
        left_behind = {*missed} if left_behind is None else left_behind & missed
        if not left_behind:
            break
    for _, day in zip(range(fading), (day for day in days if not day.withdrawn), strict=False):
        since = day.date
    return since
