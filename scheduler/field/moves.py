"""Which sensor goes where, given where the sensors are and what the day has already seen."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from scheduler.field.ground import Ground, metres
from scheduler.field.matching import cheapest_matching
from scheduler.field.orders import Action, Day, Order, Task, Whereabouts, carry_out


def tasks_left(day: Day, morning: Whereabouts, ground: Ground, keep: Sequence[Task]) -> list[Task]:
    """The work that brings a sensor to each of the day's sites, beyond its finished orders.

    A sensor that is already at a wanted site stays. Then each task in `keep` holds on to its
    sensor, so that a small change disturbs few orders. The rest is matched by least distance.
    """
    finished = [order for order in day.orders if order.finished]
    if day.roster.mode == "visits":
        visited = {order.task.site for order in finished}
        return [Task("inspect", site) for site in day.sites if site not in visited]

    at = carry_out(morning, finished)
    latest = _latest_by_sensor(finished)
    settled = {
        sensor: task.site
        for sensor, task in latest.items()
        if task.action != "collect" and task.site in day.sites
    }
    wanted = [site for site in day.sites if site not in settled.values()]
    deployed = {sensor: site for sensor, site in at.items() if site and sensor not in settled}
    earlier = {task.site: task.sensor for task in keep if task.sensor and task.action != "collect"}

    chosen = _assign(wanted, deployed, earlier, ground)
    taken = {*settled, *deployed}
    for site in wanted:
        if site not in chosen and site in earlier and earlier[site] not in taken:
            chosen[site] = earlier[site]
            taken.add(earlier[site])
    from_depot = _unused(taken)

    steps = Counter({sensor: task.step + 1 for sensor, task in latest.items()})
    tasks = []
    for site in wanted:
        sensor = chosen.get(site) or next(from_depot)
        origin = deployed.pop(sensor, None)
        action: Action = "install" if origin is None else "check" if origin == site else "move"
        tasks.append(
            Task(action, site, origin if action == "move" else None, sensor, steps[sensor])
        )
    for sensor, site in deployed.items():
        # A collection that was missed today is not ordered again until tomorrow.
        if sensor not in latest or latest[sensor].action != "collect":
            tasks.append(Task("collect", site, None, sensor, steps[sensor]))
    return tasks


def _latest_by_sensor(orders: Sequence[Order]) -> dict[str, Task]:
    tasks = sorted((order.task for order in orders), key=lambda task: task.step)
    return {task.sensor: task for task in tasks if task.sensor}


def _assign(
    wanted: Sequence[str], deployed: dict[str, str], earlier: dict[str, str], ground: Ground
) -> dict[str, str]:
    """A sensor from the field for as many wanted sites as there are such sensors."""
    free = dict(deployed)
    standing = {site: sensor for sensor, site in deployed.items()}
    standing |= {site: sensor for site, sensor in earlier.items() if deployed.get(sensor) == site}
    chosen: dict[str, str] = {}
    for preferred in (standing, earlier):
        for site in wanted:
            if site not in chosen and preferred.get(site) in free:
                chosen[site] = preferred[site]
                del free[preferred[site]]
    sites, sensors = [site for site in wanted if site not in chosen], list(free)
    for row, column in _least_distance(list(free.values()), sites, ground):
        chosen[sites[column]] = sensors[row]
    return chosen


def _least_distance(
    origins: Sequence[str], destinations: Sequence[str], ground: Ground
) -> list[tuple[int, int]]:
    if not (origins and destinations and ground.mapped):
        return [(index, index) for index in range(min(len(origins), len(destinations)))]
    distances = metres(list(map(ground.point, origins)), list(map(ground.point, destinations)))
    return cheapest_matching(distances)


def _unused(taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := sensor_name(number)) not in taken)


def sensor_name(number: int) -> str:
    return f"S{number}"
