"""`sweep`: a plan for each number of sensors, none of them stored."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Unpack

from scheduler.actions.steps.planner import check_counts, read_planner
from scheduler.feedback import Feedback
from scheduler.model.plan import Plan
from scheduler.model.recipe import Options, Recipe
from scheduler.model.settings import Method, Stop


def sweep(
    network: str | Path,
    sensors: Iterable[int],
    *,
    methods: Iterable[Method] = (),
    feedback: Feedback | None = None,
    **options: Unpack[Options],
) -> list[Plan]:
    """A plan for each method and each number of sensors. Nothing is stored."""
    recipe = Recipe.from_options({"network": network, **options})
    solved = list(each_plan(recipe, list(sensors), list(methods), None, feedback or Feedback()))
    if solved and solved[-1].stopped == Stop.INTERRUPTED:
        raise KeyboardInterrupt
    return solved


def each_plan(
    recipe: Recipe, counts: list[int], methods: list[Method], db: Path | None, feedback: Feedback
) -> Iterator[Plan]:
    """The plans of a sweep as they are solved. It ends after one that Ctrl-C cut short."""
    check_counts(counts, recipe, least=0)
    chosen = dict.fromkeys(methods or [recipe.settings.method])
    variants = [recipe.settings.for_method(method) for method in chosen]
    planner = read_planner(recipe, db, feedback)
    for settings in variants:
        for sensors in counts:
            plan = planner.plan(sensors, settings)
            yield plan
            if plan.stopped == Stop.INTERRUPTED:
                return
