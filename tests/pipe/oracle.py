"""A plain solver that shares nothing with georisk: fine springs, and Newton with a line search."""

import numpy as np
from scipy.linalg import solveh_banded

from tests.pipe.tracks import EA_KN


def follow(
    grounds, length, cuts=(), friction=6.564, slip=3.0, restrained=0.0, size=0.5, parts=20, made=0
):
    """Return x, the (years, links) pipe strain in mm/m, and the (years, cuts) openings in mm.

    `friction` may be one for each node. x runs from -length / 2.
    A cut is a link without stiffness, so it is put at the nearest link.
    It is `made` after so many years, and its opening counts from the gap that springs open then.
    """
    count = round(length / size)
    x = (np.arange(count) + 0.5) * size - length / 2
    stiffness = np.full(count, EA_KN / 1000 / size)
    cut = np.array([np.abs(x - at).argmin() for at in cuts], dtype=int)
    made, gap = np.broadcast_to(made, len(cut)), np.zeros(len(cut))
    at_nodes = np.broadcast_to(friction * size, count + 1)
    spring = at_nodes[1:-1]
    moved, kept, before = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count)
    strains, openings = [], []
    for year, ground in enumerate([np.zeros_like, *grounds], -1):
        stiffness[cut[made <= max(year, 0)]] = 0
        for share in np.arange(parts + 1) / parts:
            imposed = (before + (ground(x) - before) * share + restrained) * size

            def energy(d, imposed=imposed, kept=kept):
                e = np.abs(d - kept)
                soil = np.where(e < slip, e * e / (2 * slip), e - slip / 2)
                return stiffness @ (imposed + np.diff(d)) ** 2 / 2 + at_nodes @ soil

            for _ in range(2000):
                force, e = stiffness * (imposed + np.diff(moved)), (moved - kept)[1:-1]
                residual = np.diff(force) - spring * np.clip(e / slip, -1, 1)
                if (np.abs(residual) < 1e-3 * spring).all():
                    break
                soil = spring * np.where(np.abs(e) < slip, 1 / slip, 1e-6)
                bands = np.array([-stiffness[:-1], stiffness[:-1] + stiffness[1:] + soil])
                step = np.pad(solveh_banded(bands, residual), 1)
                while energy(moved + step) > energy(moved) and np.abs(step).max() > 1e-9:
                    step /= 2
                moved = moved + step
            else:
                raise AssertionError("the oracle did not converge")
            kept = moved - np.clip(moved - kept, -slip, slip)
            if year > 0 and share == 0:
                gap = np.where(made == year, (imposed + np.diff(moved))[cut], gap)
        before = ground(x)
        stretch = imposed + np.diff(moved)
        strains.append(np.where(stiffness > 0, stretch / size, 0) - restrained)
        openings.append(stretch[cut] - gap)
    return x, np.array(strains[1:]), np.array(openings[1:])
