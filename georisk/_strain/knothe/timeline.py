"""Ground movement at fixed points as time goes on.

Movement T follows what has been mined so far, F, with Knothe's delay: dT/dt = c (F - T). Once a
panel is finished F is its final field, computed once, and the lag F - T only fades.

In Knothe's model, with subsidence w, horizontal displacement is b r ∇w and strain is b r ∇∇w.
Panels add. Results are (rows, n) for n points.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from georisk._strain.knothe.influence import edges_of, influence
from georisk._strain.knothe.panel import Panel

#: Rows of a full result: strain in mm/m, curvature in 1/km, tilt in mm/m, the rest in mm.
ROWS = {
    "strain": slice(0, 3),
    "curvature": slice(3, 6),
    "tilt": slice(6, 8),
    "displacement": slice(8, 10),
    "subsidence": slice(10, 11),
}

# Of r: over this much advance F is taken as a parabola in time, which errs by under 0.1% of the
# peak. Ground that lags by two such stages or more evens the error out, and allows twice as much.
_STAGE = 0.125
_FADED = 30.0  # c times years, after which a lag is 1e-13 of what it was


class _Working:
    """One panel while it is being mined."""

    def __init__(self, panel: Panel, points: np.ndarray, full: bool, rough: bool) -> None:
        self.panel, self._points, self._full = panel, points, full
        self.final = self._field(panel.shape)
        self._is_staged = panel.azimuth is not None and (rough or math.isfinite(panel.c))
        if self._is_staged:
            lag = panel.run / (panel.end - panel.start) / panel.c
            step = 2 * _STAGE if rough else _STAGE
            self._stages = list(panel.stages(2 * step if lag > 2 * step * panel.r else step))
            self._moved = np.zeros_like(self.final)
            self._parabola = self._next_parabola(self._moved)

    def _field(self, shape: shapely.Geometry) -> np.ndarray:
        panel, seam = self.panel, self.panel.seam
        if seam is None:
            return self._part(shape, panel.r)
        total = np.zeros((11 if self._full else 3, len(self._points)))
        for strip, r in seam.strips(shape, panel.r):
            total += self._part(strip, r)
        return total

    def _part(self, shape: shapely.Geometry, r: float) -> np.ndarray:
        """Return the rows for a part of the panel that has one radius of influence."""
        panel, seam = self.panel, self.panel.seam
        if self._full:
            order = 0
        elif seam:
            order = 1  # its strain needs the tilt too
        else:
            order = 2
        w = influence(edges_of(shape), r, self._points, order=order) * panel.w_max_mm
        strain, displacement = w[:3] * (panel.b * r), w[3:5] * (panel.b * r)
        if seam:  # ground also moves up-dip, in proportion to its subsidence
            east, north = -seam.lean * seam.down
            strain += [east * w[3], north * w[4], (east * w[4] + north * w[3]) / 2]
            if self._full:
                displacement += [east * w[5], north * w[5]]
        return np.vstack([strain, w[:5], displacement, w[5:]]) if self._full else strain

    def _mined(self, share: float) -> np.ndarray:
        return self.final if share >= 1 else self._field(self.panel.mined(share))

    def at(self, time: float) -> np.ndarray:
        """Return the movement at a time from the panel's start to its end, never going back."""
        panel = self.panel
        duration = panel.end - panel.start
        share, rate = (time - panel.start) / duration, panel.c * duration
        if panel.azimuth is None:
            return self.final * (share + math.expm1(-rate * share) / rate)
        if not self._is_staged:
            return self._mined(share)
        while share > self._stages[1]:
            self._moved = self._follow(self._stages[1], rate)
            del self._stages[0]
            self._parabola = self._next_parabola(np.sum(self._parabola, axis=0))
        return self._follow(share, rate)

    def _next_parabola(self, start: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the coefficients of F over the present stage, in a variable from 0 to 1."""
        low, high = self._stages[:2]
        middle, end = self._mined((low + high) / 2), self._mined(high)
        return start, 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle

    def _follow(self, share: float, rate: float) -> np.ndarray:
        """Solve the delay equation exactly from the stage's start, for a parabolic F."""
        low, high = self._stages[:2]
        f0, f1, f2 = self._parabola
        u = (share - low) / (high - low)
        if not math.isfinite(rate):
            return f0 + f1 * u + f2 * (u * u)
        z = rate * (share - low)
        constant = -math.expm1(-z)
        linear = 1 - constant / z if z > 1e-3 else z / 2 - z * z / 6
        square = 1 - 2 * linear / z if z > 1e-3 else z / 3 - z * z / 12
        return (
            self._moved * (1 - constant) + f0 * constant + f1 * (u * linear) + f2 * (u * u * square)
        )


class Timeline:
    """The sum of all panels at fixed points. With `full` it has all `ROWS`, otherwise strain.

    A `rough` one follows a face in longer stages and less far, to about 1% of the peak.
    """

    def __init__(
        self,
        panels: Sequence[Panel],
        points: np.ndarray,
        *,
        full: bool = False,
        rough: bool = False,
    ) -> None:
        self._points, self._full, self._rough = points, full, rough
        low, high = points.min(axis=0), points.max(axis=0)
        near = [p for p in panels if (p.reach[0] <= high).all() and (p.reach[1] >= low).all()]
        self._waiting = sorted(near, key=lambda panel: panel.start)
        self._working: list[tuple[np.ndarray, _Working]] = []
        self._settled = np.zeros((11 if full else 3, len(points)))
        self._lags: dict[float, tuple[float, np.ndarray]] = {}  # by c: when, and the lag then

    def at(self, time: float) -> np.ndarray:
        """Return the movement at a decimal year, which must not be before the last one asked."""
        still = []
        while self._working or (self._waiting and self._waiting[0].start < time):
            near, working = self._working.pop(0) if self._working else self._begin()
            if working.panel.end <= time:
                self._finish(near, working, time)
            elif len(near):
                still.append((near, working))
        self._working = still
        total = self._settled.copy()
        for c, (since, lag) in list(self._lags.items()):
            if c * (time - since) > _FADED:
                del self._lags[c]
            else:
                total -= lag * math.exp(-c * (time - since))
        for near, working in still:
            _add(total, near, working.at(time))
        return total

    def _begin(self) -> tuple[np.ndarray, _Working]:
        panel = self._waiting.pop(0)
        (west, south), (east, north) = panel.noticed if self._rough else panel.reach
        x, y = self._points.T
        near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        return near, _Working(panel, self._points[near], self._full, self._rough)

    def _finish(self, near: np.ndarray, working: _Working, time: float) -> None:
        panel = working.panel
        _add(self._settled, near, working.final)
        if len(near) and math.isfinite(panel.c) and panel.c * (time - panel.end) <= _FADED:
            since, lag = self._lags.get(panel.c, (time, np.zeros_like(self._settled)))
            lag *= math.exp(-panel.c * (time - since))
            fresh = (working.final - working.at(panel.end)) * math.exp(
                -panel.c * (time - panel.end)
            )
            _add(lag, near, fresh)
            self._lags[panel.c] = time, lag


def _add(total: np.ndarray, near: np.ndarray, values: np.ndarray) -> None:
    if len(near) == total.shape[1]:
        total += values
    else:
        for row, part in zip(total, values, strict=True):
            row[near] += part
