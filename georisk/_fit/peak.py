"""The greatest strain and subsidence that the ground around the fitted panels ever has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RectBivariateSpline

from georisk._fit.model import FINAL
from georisk._strain import tensor
from georisk._strain.knothe.epochs import epochs_for, last_year_of
from georisk._strain.knothe.panel import Panel, moment
from georisk._strain.knothe.timeline import ROWS, Timeline

_MOST_POINTS = 40_000
_PATCH = np.linspace(-0.5, 0.5, 13)  # of r


@dataclass(frozen=True)
class Hotspots:
    """Where and when tension and compression peak."""

    points: np.ndarray  # two square patches, (2 * 13 * 13, 2)
    times: list[float]

    def peak(self, panels: Sequence[Panel]) -> float:
        """Return the greatest strain there, in mm/m: quick, and smooth in the parameters."""
        return self.peak_of(self.strain(panels))

    def strain(self, panels: Sequence[Panel]) -> np.ndarray:
        """Return the (times, 3, points) tensor."""
        timeline = Timeline(panels, self.points)
        return np.array([timeline.at(time) for time in self.times])

    @staticmethod
    def peak_of(strain: np.ndarray) -> float:
        """Return the `peak` of such a tensor."""
        patches = np.array([*map(_magnitudes, strain)])
        patches = patches.reshape(-1, len(_PATCH), len(_PATCH))
        tops = patches.max(axis=(1, 2))
        return max(_summit(patches[i]) for i in np.flatnonzero(tops >= 0.97 * tops.max()))


def hotspots(fitted: Sequence[Panel], others: Sequence[Panel]) -> Hotspots:
    """Search the ground around the fitted panels, on the days that `predict` looks at."""
    panels, points = [*fitted, *others], lattice(fitted)
    days = epochs_for(panels, min(panel.first_day.year for panel in panels), last_year_of(panels))
    times = [*map(moment, days), FINAL]
    timeline = Timeline(panels, points)
    sizes, places = np.zeros((2, len(times), 2))
    for number, time in enumerate(times):
        signed = _magnitudes(timeline.at(time))
        sizes[number], places[number] = signed.max(axis=1), signed.argmax(axis=1)
    when = sizes.argmax(axis=0)
    centres = points[places[when, (0, 1)].astype(int)]
    patch = np.dstack(np.meshgrid(_PATCH, _PATCH)).reshape(-1, 2)
    radii = [min(panels, key=lambda p: _relative_distance(p, centre)).r for centre in centres]
    near = np.clip(np.add.outer(when, (-1, 0, 1)), 0, len(times) - 1)
    return Hotspots(
        np.vstack([centre + patch * r for centre, r in zip(centres, radii, strict=True)]),
        sorted({*(times[number] for number in near.ravel()), FINAL}),
    )


def final_subsidence(panels: Sequence[Panel], points: np.ndarray) -> np.ndarray:
    """Return the settled subsidence in mm at (n, 2) points."""
    return Timeline(panels, points, full=True).at(FINAL)[ROWS["subsidence"]][0]


def lattice(panels: Sequence[Panel]) -> np.ndarray:
    """Return (n, 2) points, about r/6 apart, to r beyond each panel."""
    boxes = [panel.reach + np.array([[1.5], [-1.5]]) * panel.r for panel in panels]
    spacing = min(panel.r for panel in panels) / 6
    while True:
        parts = []
        for low, high in boxes:
            axes = map(np.arange, np.floor(low / spacing), np.ceil(high / spacing) + 1)
            parts.append(np.dstack(np.meshgrid(*axes)).reshape(-1, 2) @ (1, 1j))
        nodes = np.unique(np.concatenate(parts))
        if len(nodes) <= _MOST_POINTS:
            return np.column_stack([nodes.real, nodes.imag]) * spacing
        spacing *= 1.05 * math.sqrt(len(nodes) / _MOST_POINTS)


def _relative_distance(panel: Panel, point: np.ndarray) -> float:
    return float(np.linalg.norm(point - panel.reach.mean(axis=0))) / panel.r


def _magnitudes(strain: np.ndarray) -> np.ndarray:
    first, second = tensor.principal(strain)
    return np.array([first, -second])


def _summit(patch: np.ndarray) -> float:
    """Return the top of a bicubic spline through a square patch, near its greatest node."""
    spline = RectBivariateSpline(_PATCH, _PATCH, patch)
    around = np.linspace(-1, 1, 41) * (_PATCH[1] - _PATCH[0])
    rows, columns = np.unravel_index(patch.argmax(), patch.shape)
    return float(spline(_PATCH[rows] + around, _PATCH[columns] + around).max())
