"""Spans of pipe, each divided into equal cells.

A compensator passes no force, so the spans between compensators are separate problems, and any
number of them can be solved as one. A span has a node at each end and in the middle of each cell.
The link between two nodes carries the force at the cell face between them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from georisk._arrays import spread
from georisk._pipe.solvers.bar.track import Track


@dataclass(frozen=True)
class Spans:
    """Spans, which may overlap. An end is free at a compensator, and otherwise anchored."""

    start: np.ndarray
    end: np.ndarray
    free_start: np.ndarray
    free_end: np.ndarray
    cells: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    def take(self, chosen: np.ndarray | slice) -> "Spans":
        """Return the chosen spans."""
        return Spans(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def batches(self, nodes: int, tied: np.ndarray) -> Iterator[slice]:
        """Divide the spans into runs of about so many nodes, never before a `tied` one."""
        batch = (np.cumsum(self.cells + 2) - self.cells - 2) // nodes
        batch = np.maximum.accumulate(np.where(tied, 0, batch))
        starts = [*np.flatnonzero(np.diff(batch, prepend=-1)).tolist(), len(self)]
        return map(slice, starts[:-1], starts[1:])


class Mesh:
    """The nodes of some spans in one row. A link without stiffness parts each from the next."""

    def __init__(self, track: Track, spans: Spans) -> None:
        pipe = track.pipe
        span, place = spread(spans.cells + 2)
        start, cells = spans.start[span], spans.cells[span]
        size = ((spans.end - spans.start) / spans.cells)[span]
        self.span = span
        self.last = np.cumsum(spans.cells + 2) - 1
        self.first = self.last - spans.cells - 1
        position = start + size * np.clip(place - 0.5, 0, cells)
        face = start + size * np.minimum(place, cells)  # the one after each node

        #: The links that are faces of cells, and where those are.
        self.real = np.flatnonzero(place <= cells)
        self.faces = face[self.real]
        #: For each link, kN for each mm of stretch, and the stretch that it has when restrained.
        self.stiffness = np.zeros(len(span) - 1)
        self.stiffness[self.real] = (
            1 / np.diff(track.total(1 / pipe.stiffness, position))[self.real]
        )
        self.restrained = np.diff(track.total(pipe.release_strain, position))

        inside = (place > 0) & (place <= cells)
        #: For each node, the force in kN at which its cell slides, and the slip that takes.
        self.friction = np.diff(track.total(pipe.friction_kn_m, face), prepend=0) * inside
        within = np.clip(position, start + size / 4, start + size * (cells - 0.25))
        self.slip = pipe.slip_mm[track.length_at(within)]
        #: Half a cell, as a share of the distance between a node's neighbours.
        self.half_cell = np.zeros(len(span))
        np.divide(
            size[1:-1] / 2,
            position[2:] - position[:-2],
            out=self.half_cell[1:-1],
            where=inside[1:-1],
        )
        self.anchored = np.concatenate([self.first[~spans.free_start], self.last[~spans.free_end]])

        cell = track.cell_at(position)
        self.own_cell = track.cell_at(within)
        self.window = slice(int(cell.min()), int(cell.max()) + 1)
        self._cell, self._short = cell - self.window.start, track.faces[cell + 1] - position
        self._sizes = np.diff(track.faces[self.window.start : self.window.stop + 1])

    def ground_stretch(self, strain: np.ndarray) -> np.ndarray:
        """Return each link's stretch in mm, from the strain in the track's cells in `window`."""
        moved = np.cumsum(strain * self._sizes)[self._cell] - strain[self._cell] * self._short
        return (moved[1:] - moved[:-1]) * (self.stiffness > 0)
