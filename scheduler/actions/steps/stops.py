"""The sites that a day's crews are sent to."""

from collections.abc import Iterable

from scheduler.feedback import Feedback
from scheduler.field.orders import Day
from scheduler.inputs.geo.strays import without_stray_stops
from scheduler.model.site import Site
from scheduler.store import days, networks, places
from scheduler.store.database import Store


def stops_of(
    store: Store, day: Day, feedback: Feedback, also: Iterable[str] = ()
) -> dict[str, Site]:
    """A network stored in format 1 may hold a position far from the rest. It is left out."""
    sites = days.sites_of(store, day, also)
    around, scale = places.sample(store, day.network), networks.metres_per_unit(store, day.network)
    return dict(
        zip(sites, without_stray_stops([*sites.values()], around, scale, feedback), strict=True)
    )
