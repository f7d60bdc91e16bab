"""The highest pressure at which the pipe holds as it is."""

import math
from dataclasses import replace

import numpy as np

from georisk._language import Message
from georisk._pipe.pipe import BY_STRESS
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.solvers.response import PipeResponse

_AIM, _CLOSE = 0.9995, 0.998  # of the load
#: Some pressure eases a pipe in tension, by a few percent. It saves none that fails by more.
_HOPELESS = 1.1
_DIGITS = 3


def highest_pressure(spots: Spots, rounds: int) -> tuple[float | None, PipeResponse | None]:
    """Return the highest limit on the steel's pressure with which it holds, and that solve.

    If there is none, return None and the best solve. The load is convex in the pressure, and its
    square nearly a parabola, which leads the search. Only a pressure that was solved is returned.
    """
    model, pipe = spots.solved.model, spots.study.pipe
    is_steel = pipe.kind == BY_STRESS
    top = float(pipe.pressure_mpa[spots.fails].max(initial=0))
    if not top:
        return None, None
    loads, responses = {top: spots.loads(model.as_is).max()}, {top: model.as_is}
    pressure = 0.0
    for _ in range(rounds):
        lowered = np.where(is_steel, pipe.pressure_mpa.clip(max=pressure), pipe.pressure_mpa)
        responses[pressure] = model.solve(
            Message("Trying remedies"), replace(pipe, pressure_mpa=lowered)
        )
        loads[pressure] = spots.loads(responses[pressure]).max()
        is_settled = min(loads.values()) > _HOPELESS or (pressure and _CLOSE < loads[pressure] <= 1)
        if is_settled or (pressure := _next(loads, top)) in loads:
            break
    holding = [tried for tried in responses if loads[tried] <= 1 and tried > 0]
    if holding:
        return max(holding), responses[max(holding)]
    return None, responses[min(responses, key=loads.__getitem__)]


def _next(loads: dict[float, float], top: float) -> float:
    """Choose the pressure to try next, from the loads at those that were tried."""
    held = max((pressure for pressure, load in loads.items() if load <= 1), default=None)
    if held is None and len(loads) == 2:
        return _rounded_down(top / 2)
    low = held or 0.0
    high = min(pressure for pressure in loads if pressure > low)
    nearest = sorted(loads, key=lambda pressure: abs(pressure - (low + high) / 2))[:3]
    squares = [loads[pressure] ** 2 for pressure in nearest]
    parabola = np.polynomial.Polynomial.fit(nearest, squares, len(nearest) - 1)
    between = np.linspace(low, top if held is None else high, 1000)
    holding = between[parabola(between) <= _AIM**2]
    return _rounded_down(holding[-1]) if len(holding) else low


def _rounded_down(pressure: float) -> float:
    if pressure <= 0:
        return 0.0
    digits = _DIGITS - 1 - math.floor(math.log10(pressure))
    return math.floor(pressure * 10**digits) / 10**digits
