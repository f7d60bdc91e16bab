"""Whether displacement is smooth enough, from cell to cell, for its gradient to be strain."""

import numpy as np

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.crs import ground_scale
from georisk._language import Message
from georisk._strain.grids.model import Frame

_MOST_LOST = 0.05  # of the peak
_NEGLIGIBLE = 0.05  # mm/m
_WIDEST_CELL = 200.0  # metres; beyond it a whole slope of a trough can lie between two cells
_CLIFF = 10  # times as steep as the ground just beyond


class Smoothness:
    """Judges displacement at fixed cells, from those that lie four in a row."""

    def __init__(self, frame: Frame, rows: np.ndarray, columns: np.ndarray) -> None:
        middle = frame.corners.mean(axis=0, keepdims=True)
        a, b, _, d, e, _ = frame.geotransform
        sides = np.array([(a, d), (b, e)]) * ground_scale(frame.crs, middle)
        self._metres = np.hypot(*sides.T)
        stride = frame.width + 3  # so that no run wraps into the next row
        flat = rows * stride + columns
        order = np.argsort(flat)
        self._runs = []
        for step in (1, stride):
            wanted = flat + step * np.arange(4)[:, None]
            at = order[np.minimum(np.searchsorted(flat[order], wanted), len(flat) - 1)]
            self._runs.append(at[:, (flat[at] == wanted).all(axis=0)])

    def check(self, displacement: np.ndarray) -> None:
        """Warn if the gradient of (2, cells) millimetres cannot be trusted.

        A central difference falls short of the gradient by a sixth of the third difference.
        The check and its limits are georisk's own.
        """
        peak = lost = 0.0
        still, cliff = np.count_nonzero(displacement, axis=0) == 0, False
        for runs, metres in zip(self._runs, self._metres, strict=True):
            slopes = np.diff(displacement[:, runs], axis=1) / metres  # (2, 3, runs)
            peak = np.fmax.reduce(np.abs(slopes), None, initial=peak)
            lost = np.fmax.reduce(np.abs(np.diff(slopes, 2, axis=1)) / 6, None, initial=lost)
            before, step, after = np.abs(slopes).max(axis=0)
            edge = still[runs[1]] != still[runs[2]]
            cliff |= (edge & (step > 1) & (step > _CLIFF * np.maximum(before, after))).any()
        if cliff:
            message = Message(
                "The displacement jumps to exactly 0 in places, which is scored as strain. If 0 "
                "marks holes in the data, make it the files' no-data value, and run again."
            )
            warn(OPEN, "displacement_jumps_to_zero", message)
        elif lost > max(_MOST_LOST * peak, _NEGLIGIBLE) or self._metres.max() > _WIDEST_CELL:
            message = Message(
                "The displacement's cells of {cell:number} m are too coarse for its trough, or "
                "its values are noisy, so peak strain may be far too low. Get finer data "
                "(resampling adds nothing), or fit the panels to it with georisk fit.",
                cell=self._metres.max(),
            )
            warn(OPEN, "displacement_too_coarse", message)
