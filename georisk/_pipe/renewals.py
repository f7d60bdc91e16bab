"""Which pipe replaced older pipe, and which was laid where there was none."""

from datetime import date

import numpy as np

from georisk._arrays import by_group
from georisk._pipeline.junctions import Junctions
from georisk._pipeline.network import Network


def laying_days(network: Network) -> np.ndarray:
    """Return each segment's day of laying, with the earliest possible day for none."""
    laid = network.pipes.laid_day
    return np.where(np.isnat(laid), np.datetime64(date.min), laid)


def first_pipe_days(network: Network, junctions: Junctions) -> np.ndarray:
    """Return the day since which there has been a pipe in each segment's place.

    A piece with older pipe on both sides is a renewal, so one lay there as long as both sides
    have. One of the sides may be another route, on which the piece ends. A whole route is never
    a renewal.
    """
    routes, count = network.routes, len(network.routes)
    days, age = np.unique(laying_days(network), return_inverse=True)  # the oldest has 0
    at_junction = age[routes.find(junctions.route, junctions.chainage_m)]
    oldest_tied = by_group(np.fmin, at_junction, junctions.number, len(at_junction))
    oldest_own = by_group(np.fmin, age, routes.route, count)
    sides = []
    for order, end in ((routes.order, 0), (routes.order[::-1], routes.length[junctions.route])):
        at_end = junctions.chainage_m == end
        beyond = by_group(
            np.fmin, oldest_tied[junctions.number[at_end]], junctions.route[at_end], count
        )
        beyond = np.where(routes.closed, oldest_own, beyond)
        # Each route is lowered below all before it, so that the running minimum starts afresh.
        lowered = len(days) * np.cumsum(np.diff(routes.route[order], prepend=-1) != 0)
        behind = np.minimum.accumulate(age[order] - lowered) + lowered
        sides.append(np.fmin(behind[np.argsort(order)], beyond[routes.route]))
    return days[np.max([*sides, oldest_own[routes.route]], axis=0).astype(np.intp)]
