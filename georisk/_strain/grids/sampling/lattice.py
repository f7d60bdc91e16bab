"""Bilinear interpolation on a *lattice*: the cells of one grid, or of tiles that line up."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from georisk._io.crs import axes_of, turning
from georisk._options.strain import GridOptions
from georisk._strain.axes import ground_axes, turned
from georisk._strain.grids.meaning.components import (
    DISPLACEMENT,
    from_gradients,
    gives_tensor,
    to_channels,
)
from georisk._strain.grids.model import EDGE, Frame, Grid
from georisk._strain.grids.sampling.cells import CellReader

_MARGIN = 3  # cells around the tiles, so that every neighbour has an index


def offset_of(frame: Frame, reference: Frame) -> np.ndarray | None:
    """Return the column and row of `frame`'s corner on `reference`, if their cells line up."""
    if frame.crs_wkt != reference.crs_wkt:
        return None
    corners = reference.pixel(frame.corners)
    offset = corners[0].round()
    expected = offset + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (frame.width, frame.height)
    return offset.astype(np.int64) if np.abs(corners - expected).max() < 1e-3 else None


class Lattice:
    """Interpolates grids on the given frames at fixed points.

    A point has data if it touches a cell that has. Its value then comes from those of its four
    neighbouring cell centres that have data, on whichever tile they lie. A cell without data is a
    gap if it lies within the box around `all_frames`, those of any epoch; beyond is just the edge.
    """

    def __init__(
        self,
        frames: Sequence[Frame],
        form: tuple[str, ...],
        points: np.ndarray,
        options: GridOptions,
        all_frames: Sequence[Frame],
    ) -> None:
        self._form, self._frame = form, frames[0]
        #: The points that lie on any of the frames.
        self.inside = np.flatnonzero(np.any([frame.holds(points) for frame in frames], axis=0))
        if not self.inside.size:
            return
        centred = self._frame.pixel(points[self.inside]) - 0.5
        corner = np.floor(centred).astype(np.int64)
        self._origin = corner.min(axis=0) - _MARGIN
        self._stride = int(corner[:, 0].max() - self._origin[0] + _MARGIN + 1)
        # Cells are numbered row by row from the origin. A point's base is the first of its four.
        bases, base = np.unique((corner - self._origin) @ (1, self._stride), return_inverse=True)
        around = bases[:, None] + (0, 1, self._stride, self._stride + 1)
        self._cells, neighbours = np.unique(around, return_inverse=True)
        self._weights, self._touches = _matrices(centred - corner, neighbours.reshape(-1, 4)[base])
        self._wanted = self._cells
        if form == DISPLACEMENT:
            steps = (0, -1, 1, -self._stride, self._stride)
            self._wanted, stencil = np.unique(self._cells[:, None] + steps, return_inverse=True)
            self._stencil = stencil.reshape(-1, 5).T
            centres = self._frame.position(self._pixels(self._cells) + 0.5)
            self._metres = ground_axes(self._frame.crs, centres)
        self._readers = [self._reader(frame, options) for frame in frames]
        self._expected = self._within(all_frames)

    def _within(self, frames: Sequence[Frame]) -> np.ndarray:
        """Say which of the cells to read lie in the box around the frames that line up."""
        boxes = np.array(
            [
                (offset, offset + (frame.width, frame.height))
                for frame in frames
                if (offset := offset_of(frame, self._frame)) is not None
            ]
        )
        pixels = self._pixels(self._wanted)
        return ((pixels >= boxes[:, 0].min(axis=0)) & (pixels < boxes[:, 1].max(axis=0))).all(1)

    def _pixels(self, cells: np.ndarray) -> np.ndarray:
        rows, columns = np.divmod(cells, self._stride)
        return np.column_stack([columns, rows]) + self._origin

    def _reader(self, frame: Frame, options: GridOptions) -> tuple[np.ndarray, CellReader]:
        column, row = (self._pixels(self._wanted) - offset_of(frame, self._frame)).T
        on = np.flatnonzero(
            (column >= 0) & (column < frame.width) & (row >= 0) & (row < frame.height)
        )
        return on, CellReader(frame, row[on], column[on], options)

    def sample(self, grids: Sequence[Grid]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Interpolate one grid for each frame, at the n points inside.

        Return (channels, n) values, which points had all four neighbours, and which had a gap.
        A tensor is along the axes of the frames' system.
        """
        values = np.full((len(self._form), len(self._wanted)), np.nan)
        for grid, (on, reader) in zip(grids, self._readers, strict=True):
            if len(on) == len(self._wanted):
                values = reader.read(grid)
            elif len(on):
                values[:, on] = reader.read(grid)
        turn = turning(grids[0].axes, axes_of(self._frame.crs))
        if self._form == DISPLACEMENT:
            channels = self._strain(turned(values, turn))
        elif gives_tensor(self._form):
            channels = turned(to_channels(self._form, values), turn)
        else:
            channels = to_channels(self._form, values)
        valid = ~np.isnan(channels).any(axis=0)
        gap = np.isnan(values).any(axis=0) & self._expected
        if self._form == DISPLACEMENT:
            gap = gap[self._stencil].any(axis=0)
        beside_gap = np.zeros(len(self.inside), dtype=bool)
        if gap.any():
            beside_gap = self._weights @ gap.astype(float) > EDGE
        if valid.all():
            sums = np.array([self._weights @ channel for channel in channels])
            return sums, ~beside_gap, beside_gap
        share = self._weights @ valid.astype(float)
        share[self._touches @ valid.astype(float) == 0] = np.nan
        sums = np.array([self._weights @ np.where(valid, channel, 0) for channel in channels])
        whole = share > 1 - EDGE
        return sums / np.where(whole, 1, share), whole & ~beside_gap, beside_gap & (share > 0)

    def _strain(self, displacement: np.ndarray) -> np.ndarray:
        """Turn (2, cells read) displacement into the (3, cells) tensor, by central differences.

        Where one side has no data, the difference is taken to the other.
        """
        here, left, right, up, down = (displacement[:, cells] for cells in self._stencil)

        def slope(before: np.ndarray, after: np.ndarray) -> np.ndarray:
            back, ahead = here - before, after - here
            return np.select([np.isnan(back), np.isnan(ahead)], [ahead, back], (back + ahead) / 2)

        by_column, by_row = slope(left, right), slope(up, down)
        a, b, _, d, e, _ = self._frame.geotransform
        area = a * e - b * d
        by_x, by_y = (e * by_column - d * by_row) / area, (a * by_row - b * by_column) / area
        x_east, y_east, y_north = self._metres
        east = by_x / x_east
        return from_gradients(east, (by_y - east * y_east) / y_north)


def _matrices(fraction: np.ndarray, cells: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return, from points to cells, the bilinear weights and which cells each point touches.

    `cells` is (n, 4) neighbours, and `fraction` (n, 2): how far a point lies from the first.
    """
    across, down = (np.column_stack([1 - part, part]) for part in fraction.T)
    starts = np.arange(len(cells) + 1) * 4

    def matrix(rows: np.ndarray, columns: np.ndarray) -> sparse.csr_array:
        entries = (rows[:, :, None] * columns[:, None, :]).astype(float).ravel()
        return sparse.csr_array((entries, cells.ravel(), starts))

    return matrix(down, across), matrix(down >= 0.5 - EDGE, across >= 0.5 - EDGE)
