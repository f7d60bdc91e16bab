"""A mined panel and its face."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import shapely

from georisk._strain.knothe.seam import Seam

DEFAULT_B = 0.32

_REACH = 2.5  # of r: there the influence function is 3e-9 of its peak
# Of r, off a panel's reach: 1.7 r from its edge, strain is under 0.1% of its peak.
_NEGLIGIBLE = 0.8


def moment(day: date, *, end: bool = True) -> float:
    """Return the start or the end of a day as a decimal year."""
    number = day.timetuple().tm_yday
    elapsed = number if end else number - 1
    return day.year + elapsed / (366 if calendar.isleap(day.year) else 365)


@dataclass(frozen=True)
class Panel:
    """A panel in metres, already shrunk by its offset. `c` is infinite for no delay.

    In an inclined `seam`, `r` is the least radius of influence: that of the upper edge.
    """

    name: str
    shape: shapely.Geometry
    r: float
    w_max_mm: float
    b: float
    c: float
    first_day: date
    last_day: date
    azimuth: float | None
    seam: Seam | None = None

    @cached_property
    def start(self) -> float:
        """When mining begins, as a decimal year."""
        return moment(self.first_day, end=False)

    @cached_property
    def end(self) -> float:
        """When mining ends, as a decimal year."""
        return moment(self.last_day)

    @cached_property
    def reach(self) -> np.ndarray:
        """The two corners of the box beyond which the panel has no effect."""
        shape, r = self.shape, self.r
        if self.seam:
            r = self.seam.depths(shapely.get_coordinates(shape)).max() / self.seam.tan_beta
            shape = self.seam.moved(shape)
        return shapely.bounds(shape).reshape(2, 2) + np.array([[-1], [1]]) * _REACH * r

    @property
    def noticed(self) -> np.ndarray:
        """The two corners of the box beyond which its strain is negligible."""
        return self.reach + np.array([[1], [-1]]) * _NEGLIGIBLE * self.r

    @cached_property
    def _sweep(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The face's axes (ahead, sideways), and the panel's extent along them."""
        angle = np.radians(self.azimuth or 0.0)
        axes = np.array([(np.sin(angle), np.cos(angle)), (-np.cos(angle), np.sin(angle))])
        corners = shapely.get_coordinates(self.shape) @ axes.T
        return axes, corners.min(axis=0), corners.max(axis=0)

    @property
    def run(self) -> float:
        """How far the face travels, in metres."""
        _, low, high = self._sweep
        return float(high[0] - low[0])

    def stages(self, step: float) -> np.ndarray:
        """Return shares of the face's run, from 0 to 1, at most `step` times r apart.

        They include the outline's corners, where the mined width changes course, unless an
        outline of very many corners makes that needless.
        """
        axes, low, _ = self._sweep
        corners = (shapely.get_coordinates(self.shape) @ axes[0] - low[0]) / self.run
        marks = np.unique(np.clip(corners, 0, 1).round(6))
        if len(marks) > 4 * self.run / (step * self.r) + 8:
            marks, step = np.array([0.0, 1.0]), step / 2
        counts = np.ceil(np.diff(marks) * self.run / (step * self.r)).astype(int)
        parts = map(np.linspace, marks[:-1], marks[1:], counts + 1)
        return np.concatenate([[0.0], *(part[1:] for part in parts)])

    def mined(self, share: float) -> shapely.Geometry:
        """Return the part behind the face when it has made this share of its run."""
        axes, low, high = self._sweep
        back, face, left, right = low[0] - 1, low[0] + share * self.run, low[1] - 1, high[1] + 1
        box = np.array([(back, left), (face, left), (face, right), (back, right)]) @ axes
        return shapely.intersection(self.shape, shapely.polygons(box))


def moved_ground(panels: Sequence[Panel]) -> shapely.Geometry:
    """Return the ground that the panels strain noticeably, as a box around each."""
    return shapely.union_all([shapely.box(*panel.noticed.round(2).ravel()) for panel in panels])
