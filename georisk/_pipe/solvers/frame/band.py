"""The linear equations of chains that meet at joints.

Each chain is a block of one banded matrix, and its last six unknowns are those of its two ends. So
Cholesky's factor ends in the chain's stiffness against its ends (its Schur complement). Those are
added up in a small sparse system for the joints, and the chains are then solved backwards.
"""

import numpy as np
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dpbtrf
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

#: The diagonal and those below it: in a folded chain, neighbours are two nodes of three apart.
BAND = 9

_ROW, _COLUMN = np.tril_indices(6)


class UnstableError(Exception):
    """The matrix is not positive definite in one chain."""

    def __init__(self, chain: int) -> None:
        self.chain = chain


class Band:
    """Solves for one set of chains, with any stiffness."""

    def __init__(self, stops: np.ndarray, joint: np.ndarray, axis: np.ndarray) -> None:
        """Each chain's unknowns end before its item of `stops`.

        `joint` and `axis` are (2, chains): the joint at each end, and the direction of the end's
        first unknown.
        """
        self._stops, self._ends = stops, stops[:, None] + np.arange(-6, 0)
        #: (chains, 6, 6) from the joints' east, north and turn to the ends' own unknowns.
        self._turning = np.zeros((len(stops), 6, 6))
        for at, angle in zip((0, 3), axis, strict=True):
            self._turning[:, at, at] = self._turning[:, at + 1, at + 1] = np.cos(angle)
            self._turning[:, at, at + 1], self._turning[:, at + 1, at] = (
                np.sin(angle),
                -np.sin(angle),
            )
            self._turning[:, at + 2, at + 2] = 1

        number = np.unique(joint.ravel(), return_inverse=True)[1].reshape(2, -1)
        self._shared = (3 * number.T[:, :, None] + np.arange(3)).reshape(-1, 6)
        size = self._shared.max() + 1
        cells = self._shared[:, :, None] * size + self._shared[:, None, :]
        cells, self._cell = np.unique(cells.ravel(), return_inverse=True)
        columns = np.searchsorted(cells, np.arange(size + 1) * size)
        pattern = (cells % size).astype(np.int32), columns.astype(np.int32)
        self._joints = csc_array((np.ones(len(cells)), *pattern), shape=(size, size))

    def solve(self, band: np.ndarray, load: np.ndarray) -> np.ndarray:
        """Return the movements under `load`. `band` is (unknowns, `BAND`), and is overwritten."""
        ends, turning, back = self._ends, self._turning, self._turning.swapaxes(1, 2)
        # A chain alone may be free to slide. It is held while it is factorised, and then let go.
        hold = band[ends, 0]
        band[ends, 0] += hold
        factor, failed = dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise UnstableError(int(np.searchsorted(self._stops, failed)))
        forward = dtbsv(BAND - 1, factor, load, lower=1)

        last = np.zeros_like(turning)
        last[:, _ROW, _COLUMN] = factor[_ROW - _COLUMN, ends[:, _COLUMN]]
        stiffness = last @ last.swapaxes(1, 2)
        stiffness[:, range(6), range(6)] -= hold
        self._joints.data = np.bincount(self._cell, (back @ stiffness @ turning).ravel())
        pull = np.bincount(self._shared.ravel(), (back @ (last @ forward[ends, None])).ravel())
        moved = splu(self._joints, "MMD_AT_PLUS_A", 0.0).solve(pull)

        forward[ends] = (last.swapaxes(1, 2) @ (turning @ moved[self._shared, None]))[:, :, 0]
        return dtbsv(BAND - 1, factor, forward, lower=1, trans=1, overwrite_x=1)
