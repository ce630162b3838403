"""`status`: the plan and the sensors as they are now."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from scheduler.field.moves import sensor_name
from scheduler.field.orders import Order, carry_out
from scheduler.inputs.fingerprints import changed_files
from scheduler.model.site import Site
from scheduler.store import days, networks, plans
from scheduler.store.database import Store


@dataclass(frozen=True)
class Sensor:
    """`site` is None at the depot. `next_order` is the sensor's first order still to come."""

    name: str
    site: Site | None
    next_order: Order | None


@dataclass(frozen=True)
class Overview:
    active: plans.StoredPlan
    changed_files: dict[Path, str]
    as_of: date
    sensors: list[Sensor]
    open_orders: dict[date, int]


def overview(store: Store, now: datetime, when: date | None = None) -> Overview:
    """The state of things `now` (local time), or at the end of `when`.

    An open order counts as done once its time has passed. An outcome recorded for a later date
    shows that the work has got that far, so the view moves on to the end of that date.
    """
    active = plans.active(store)
    recorded = days.last_recorded(store)
    if when is None and recorded and recorded > now.date():
        when = recorded
    # Last night's shift may still be at work, so the replay starts a day early.
    last = when or now.date()
    first = date.fromordinal(last.toordinal() - 1)
    places = dict(days.morning(store, first))
    ahead: list[Order] = []
    for day in days.between(store, first):
        due = [o for o in day.orders if o.finished or when or o.end <= now]
        due = due if day.date <= last else []
        places = carry_out(places, due)
        ahead += [order for order in day.orders if order.status == "open" and order not in due]
        if day.date > last:
            break

    coming = {order.task.sensor: order for order in reversed(ahead)}
    fleet = {sensor_name(number + 1) for number in range(active.plan.sensors)}
    names = sorted({*fleet, *places, *filter(None, coming)}, key=lambda name: (len(name), name))
    sites = networks.sites(store, active.origin.network, filter(None, places.values()))
    return Overview(
        active,
        changed_files(active.origin.fingerprints),
        last,
        [Sensor(name, sites.get(places.get(name) or ""), coming.get(name)) for name in names],
        days.open_orders(store),
    )
