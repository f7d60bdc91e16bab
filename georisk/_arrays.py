"""Index arithmetic that several methods share."""

import numpy as np


def spread(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lay groups of these sizes end to end. Return each item's group, and its place in it."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]


def by_group(pick: np.ufunc, values: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    """Reduce values with `np.fmin` or `np.fmax` in each of `count` groups; NaN if empty."""
    picked = np.full(count, np.nan)
    pick.at(picked, group, values)
    return picked


def distance_to_nearest(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return how far each value is from the nearest of the `others`; infinite if there are none."""
    marks = np.sort([-np.inf, *others, np.inf])
    after = np.searchsorted(marks, values)
    return np.minimum(values - marks[after - 1], marks[after] - values)


def graph(pairs: np.ndarray, count: int, weights: np.ndarray | None = None) -> object:
    """Return the sparse graph of `count` items in which (2, n) `pairs` are linked."""
    from scipy.sparse import csr_array  # slow to load, and many runs need none

    weights = np.ones(pairs.shape[1]) if weights is None else weights
    return csr_array((weights, tuple(pairs.astype(np.int32))), shape=(count, count))


def linked_groups(pairs: np.ndarray, count: int) -> np.ndarray:
    """Number the groups that `pairs` connect, in order of their first items; return each item's."""
    from scipy.sparse import csgraph

    return csgraph.connected_components(graph(pairs, count), directed=False)[1]
