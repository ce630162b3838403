from collections import Counter
from random import Random, SystemRandom

from office import paper_example
from scipy.stats import chisquare
from workdays import plan_of

import scheduler
from scheduler.field.draw import draw
from scheduler.store import plans
from scheduler.store.database import open_store


def test_draws_follow_the_stored_probabilities_independently(tmp_path):
    network, _, levels = paper_example()
    scheduler.solve(network, 1, levels=levels, db="sched.db", method="optimal", solver="highs")
    with open_store(tmp_path / "sched.db") as store:
        plan = plans.load(store, 1).plan
    chance = {placement.sites: placement.probability for placement in plan.placements}
    random = Random(7)
    drawn = [draw(plan, random) for _ in range(20_000)]
    pairs = Counter(zip(drawn[::2], drawn[1::2], strict=True))
    expected = {(a, b): 10_000 * chance[a] * chance[b] for a in chance for b in chance}
    assert len(chance) > 1 and set(pairs) == set(expected)
    assert chisquare([pairs[pair] for pair in expected], list(expected.values())).pvalue > 0.01


def test_unequal_probabilities_are_honoured():
    plan, random = plan_of({"A": 0.7, "B": 0.29, "C": 0.01, "D": 0}), Random(7)
    counts = Counter(draw(plan, random)[0] for _ in range(20_000))
    assert chisquare([counts[site] for site in "ABC"], [14_000, 5_800, 200]).pvalue > 0.01


def test_real_draws_use_the_operating_systems_source(real_random):
    assert type(real_random) is SystemRandom
