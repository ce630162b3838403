"""`alarm`: a detection, the components that it points to, and the hold on its sensor."""

from dataclasses import replace

from scheduler.actions.steps.change import Change, change
from scheduler.actions.steps.situation import Situation
from scheduler.errors import InputError
from scheduler.feedback import Feedback
from scheduler.field.facts import Fact, Place, Signature
from scheduler.field.search import Search, suspects
from scheduler.store import facts, networks, places
from scheduler.store.database import Store


def raise_alarm(store: Store, name: str, signed: Signature, feedback: Feedback) -> Change:
    """`name` is a sensor's, or the site where an instrument detected something."""
    found = []

    def tell(situation: Situation) -> list[str]:
        subject = _subject(situation, name)
        sensor = subject if subject in situation.register else None
        place = _place_of(situation, sensor) if sensor else Place(situation.network, subject)
        found.append((sensor, place))
        where = situation.label(situation.name(place))
        if subject in situation.log.alarms():
            return [f"The alarm at {where} is already logged."]
        facts.add(store, Fact(signed, "alarm", subject, place.site, place.network))
        if sensor is None or sensor in situation.log.conditions():
            return [f"Alarm at {where}. `sched alarm {subject} --clear` ends it."]
        return [
            f"Alarm from {sensor} at {where}. It stays there until `sched alarm {sensor} --clear`."
        ]

    made = change(store, signed.made, feedback, tell)
    return replace(made, search=_search(Situation(store, signed.made), *found[-1]))


def clear_alarm(store: Store, name: str, signed: Signature, feedback: Feedback) -> Change:
    def tell(situation: Situation) -> list[str]:
        alarms = situation.log.alarms()
        subject = name if name in alarms else _subject(situation, name)
        if subject not in alarms:
            raise InputError(
                f"There is no alarm from {subject}.", "`sched status` lists the alarms."
            )
        facts.add(store, replace(alarms[subject], signed=signed, undo=True))
        return [f"The alarm from {subject} is cleared."]

    return change(store, signed.made, feedback, tell)


def _subject(situation: Situation, name: str) -> str:
    if not situation.find_sensor(name) and places.has(situation.store, situation.network, name):
        standing = (sensor for sensor, site in situation.whereabouts.items() if site == name)
        return next(standing, name)
    return situation.sensor(name).name


def _place_of(situation: Situation, sensor: str) -> Place:
    if place := situation.places.get(sensor):
        return place
    raise InputError(
        f"{sensor} is at no site, as far as the orders show.",
        f"Say where it is with `sched sensor {sensor} --at SITE`. After a visit, give the site's"
        " id in place of a sensor.",
    )


def _search(situation: Situation, sensor: str | None, place: Place) -> Search:
    store, site = situation.store, situation.name(place)
    number = situation.network if places.has(store, situation.network, site) else place.network
    network = networks.load(store, number)
    sensors = {it.id: it.id for it in network.sites if it.status == "permanent"}
    sensors |= {name: at for name, at in situation.named(situation.places, number).items() if at}
    unheard = {*situation.log.alarms(), *situation.log.conditions()}
    listening = {name: at for name, at in sensors.items() if name not in unheard}
    found = suspects(network, situation.name(place, number), listening)
    return Search(sensor, site, network.kind, found)
