"""The assignment problem. Importing SciPy's routine for it would take a quarter of `today`."""

import numpy as np
from numpy.typing import NDArray


def cheapest_matching(costs: NDArray[np.float64]) -> list[tuple[int, int]]:
    """As many (row, column) pairs as the shorter side allows, at the least total cost.

    The Hungarian method: each row in turn takes the shortest augmenting path to a free column.
    """
    rows, columns = costs.shape
    if rows > columns:
        return [(row, column) for column, row in cheapest_matching(costs.T)]
    prices = np.zeros(columns)
    owner, held = np.full(columns, -1), np.full(rows, -1)
    for newcomer in range(rows):
        distance, via = costs[newcomer] - prices, np.full(columns, newcomer)
        reached = np.zeros(columns, dtype=bool)
        while (row := owner[column := np.where(reached, np.inf, distance).argmin()]) >= 0:
            reached[column] = True
            onward = costs[row] - prices
            onward += distance[column] - onward[column]
            shorter = (onward < distance) & ~reached
            distance[shorter], via[shorter] = onward[shorter], row
        prices[reached] += distance[reached] - distance[column]
        while column >= 0:
            row = owner[column] = via[column]
            held[row], column = column, held[row]
    return list(enumerate(held.tolist()))
