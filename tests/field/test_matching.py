import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from scheduler.field.matching import cheapest_matching


@given(st.integers(0, 10_000), st.integers(1, 40), st.integers(1, 40), st.sampled_from([0, 1, 9]))
def test_the_matching_costs_what_scipys_does_also_with_ties(seed, rows, columns, digits):
    costs = np.random.default_rng(seed).random((rows, columns)).round(digits)
    chosen_rows, chosen_columns = zip(*cheapest_matching(costs), strict=True)
    assert len(set(chosen_rows)) == len(set(chosen_columns)) == min(rows, columns)
    best = costs[linear_sum_assignment(costs)].sum()
    assert costs[chosen_rows, chosen_columns].sum() == pytest.approx(best)
