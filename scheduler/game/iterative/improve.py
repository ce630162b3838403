"""Running `optimal`, `colgen` or `mwu` after the cover plan, to its end or until stopped."""

from __future__ import annotations

import numpy as np

from scheduler.feedback import Feedback
from scheduler.game.bounds.attack import Bound, tightest
from scheduler.game.cover.coordination import merge
from scheduler.game.cover.three_steps import CoverPlan
from scheduler.game.deadline import Deadline
from scheduler.game.gap import within_gap
from scheduler.game.iterative.colgen import generate_columns
from scheduler.game.iterative.mwu import multiply_weights
from scheduler.game.iterative.search import Mixture, Search
from scheduler.game.iterative.site_cap import choose_sites
from scheduler.game.model import Floats, Game, Strategy
from scheduler.game.reduction import Part
from scheduler.game.response import greedy_response
from scheduler.model.settings import Settings, Stop
from scheduler.solvers.interface import Solver


def improve(
    game: Game,
    sensors: int,
    cover: CoverPlan,
    settings: Settings,
    solver: Solver,
    deadline: Deadline,
    feedback: Feedback,
) -> tuple[Strategy, Bound, Stop]:
    """The best strategy and bound that the method reaches, and why it ended."""
    bound = tightest(cover.relaxation.bound, cover.packing)
    part, relaxation = Part.whole(game), cover.relaxation
    capped = settings.max_sites is not None and settings.max_sites < game.site_count
    search = None
    try:
        if capped and settings.max_sites is not None:
            part, relaxation = choose_sites(
                game,
                sensors,
                settings.max_sites,
                cover.strategy.sites,
                relaxation,
                solver,
                deadline.share(0.3),
            )
        start = _starting_plan(part, sensors, cover.strategy, settings)
        search = Search(part.game, sensors, settings, solver, deadline, feedback, start, bound)
        search.tighten(relaxation.bound)
        search.uncapped_bound = bound if capped else None
        stop = Stop.FINISHED if _run(search, relaxation.marginals) else Stop.TIME_LIMIT
    except KeyboardInterrupt:
        stop = Stop.INTERRUPTED
    if search is None:
        return cover.strategy, bound, stop

    plan = search.plan
    strategy = merge(zip(part.sites[plan.placements], plan.weights, strict=True))
    if not capped:
        return strategy, search.bound, stop
    aims_at_gap = stop is Stop.FINISHED and settings.method != "mwu"
    if aims_at_gap and not within_gap(plan.guarantee, bound.level, settings.gap):
        stop = Stop.SITE_LIMIT
    return strategy, bound, stop


def _starting_plan(part: Part, sensors: int, cover: Strategy, settings: Settings) -> Mixture:
    game = part.game
    if settings.cold_start and settings.method != "optimal":
        uniform = np.full(game.component_count, 1 / game.component_count)
        return Mixture.of(merge([(greedy_response(game, sensors, uniform), 1.0)]), game)
    placements = (np.searchsorted(part.sites, sites) for sites in cover.placements)
    return Mixture.of(merge(zip(placements, cover.probabilities, strict=True)), game)


def _run(search: Search, marginals: Floats | None) -> bool:
    if search.settings.method == "colgen":
        return generate_columns(search)
    if search.settings.method == "mwu":
        return multiply_weights(search)
    # Imported here because scipy.optimize takes longer to load than a small cover plan to solve.
    from scheduler.game.iterative.optimal import optimise

    return optimise(search, marginals)
