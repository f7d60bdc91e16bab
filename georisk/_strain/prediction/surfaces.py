"""The surfaces that are contoured: a prediction's extremes at the corners of a frame's cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from georisk._feedback import progress
from georisk._language import Message
from georisk._strain import tensor
from georisk._strain.grids.model import Frame
from georisk._strain.knothe.panel import moment
from georisk._strain.knothe.timeline import ROWS, Timeline
from georisk._strain.prediction.indicators import Peaks, indicators
from georisk._strain.prediction.source import KnotheGround

#: Of the least r. `_margin` needs cells within which the strain's bend changes little.
WIDEST_CELL = 1 / 20


@dataclass(frozen=True)
class Surfaces:
    """The ground over a year or a period, at (rows, columns) corners."""

    #: (3, rows, columns): the greatest strain, with its margin, tilt and curvature.
    indicators: np.ndarray
    #: At the end, in mm.
    subsidence: np.ndarray

    def followed_by(self, later: "Surfaces") -> "Surfaces":
        """Return the ground over both times."""
        return Surfaces(np.maximum(self.indicators, later.indicators), later.subsidence)


def yearly_surfaces(
    ground: KnotheGround, frame: Frame, peaks: Peaks
) -> Iterator[tuple[int, Surfaces]]:
    """Yield each year with its surfaces, and widen `peaks` on the way."""
    # A ring of corners beyond the frame gives those on its edge their neighbours.
    rows, columns = np.mgrid[-1 : frame.height + 2, -1 : frame.width + 2]
    corners = frame.position(np.column_stack([columns.ravel(), rows.ravel()]))
    timeline = Timeline(ground.panels, corners, full=True)
    for year, days in groupby(ground.epochs, key=lambda day: day.year):
        greatest = np.zeros((3, frame.height + 1, frame.width + 1))
        for day in days:
            with_ring = timeline.at(moment(day)).reshape(-1, *rows.shape)
            values = with_ring[:, 1:-1, 1:-1]
            peaks.include(values[ROWS["strain"]])
            now = indicators(values)
            now[0] += _margin(with_ring[ROWS["strain"]])
            np.maximum(greatest, now, out=greatest)
            progress(Message("Contouring"), ground.epochs.index(day) + 1, len(ground.epochs))
        yield year, Surfaces(greatest, values[ROWS["subsidence"]][0].copy())


def _margin(strain: np.ndarray) -> np.ndarray:
    """Return what to add at the inner corners, so that no strain between them is cut off.

    An isoline takes strain to run straight between corners. With the second differences d of the
    tensor, the true strain is at most (|d_xx| + |d_yy| + 2 |d_xy|) / 8 higher. Twice that allows
    for their change within a cell. At the peak beside a long edge, where strain bends by 14.3
    peaks per r², the margin is 3.6 (cell / r)² of that peak: 0.9% at r/20.
    """
    along_x = np.diff(strain[:, 1:-1], 2, axis=2)
    along_y = np.diff(strain[:, :, 1:-1], 2, axis=1)
    across = strain[:, 2:] - strain[:, :-2]
    mixed = (across[:, :, 2:] - across[:, :, :-2]) / 4
    return (tensor.magnitude(along_x) + tensor.magnitude(along_y) + 2 * tensor.magnitude(mixed)) / 4
