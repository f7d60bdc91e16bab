"""Lines that meet solved pipe and are not tied to it: socketed branches, and lines left out."""

import numpy as np
import shapely

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._pipe.part import Entries, Part

_ROUNDING_M = 0.001
_LAST_STRETCH_M = 1.0  # of a line: it shows whether that leaves the pipe or runs along it


class Branches(Part):
    """Names those at which the pipe moves, since what they do to each other is not solved."""

    def conclude(self, zone_of: np.ndarray) -> Entries:
        self._warn_of_dragged_sockets()
        self._warn_of_lines_left_out()
        return Entries()

    def _warn_of_dragged_sockets(self) -> None:
        model = self.solved.model
        if not (frame := model.as_is.frame):
            return
        sockets, slip = model.plan.sockets, frame.socket_slip_mm[-1]
        is_dragged = ~sockets.at_end & (slip > self.study.pipe.joint_travel_mm[sockets.segment])
        if is_dragged.any():
            dragged = Message(
                "The pipe slides by up to {slip:,.0f} mm past a socketed branch, at {places}. That "
                "is more than a joint's travel, and what it does to the branch is not modelled. "
                "Have the connection checked, or lay the branch's first lengths in flexible pipe.",
                slip=slip[is_dragged].max(),
                places=model.places(sockets.position[is_dragged]),
            )
            warn(OPEN, "socket_dragged", dragged)

    def _warn_of_lines_left_out(self) -> None:
        network, model, snap = self.study.network, self.solved.model, self.study.snap
        if snap is None or not len(network.lines.left_out):
            return
        others = shapely.get_parts(shapely.transform(network.lines.left_out, network.to_metres))
        others = others[np.isfinite(shapely.length(others))]
        pieces = network.segments.pieces
        drawn = shapely.get_parts(shapely.transform(network.lines.shapes, network.to_metres))
        points = np.append(_ends_on(others, drawn, snap), _ends_on(drawn, others, snap))
        point, piece = shapely.STRtree(pieces.lines()).query(points, "dwithin", snap + _ROUNDING_M)
        touched = pieces.segment[piece]
        is_felt = self.study.pipe.is_solved[touched] & self.solved.is_felt(touched)
        if not is_felt.any():
            return
        segments = touched[is_felt][np.unique(point[is_felt], return_index=True)[1]]
        joined = Message(
            "Lines that {where} leaves out meet the pipe in moving ground, near {places}. If they "
            "are welded to it, that tee or bend could be stressed several times as much: keep them "
            "in. If they are cut off, draw them so, or remove them from the layer.",
            where=option("where"),
            places=model.places(np.mean(model.layout.segment_extents(), axis=0)[segments]),
        )
        warn(OPEN, "joined_to_left_out", joined)


def _ends_on(lines: np.ndarray, others: np.ndarray, snap: float) -> np.ndarray:
    """Return the ends of `lines` that touch `others`, unless the line runs along them there."""
    tree, lines = shapely.STRtree(others), np.append(lines, shapely.reverse(lines))
    ends, inside = (shapely.line_interpolate_point(lines, at) for at in (0, _LAST_STRETCH_M))
    touching, along = (tree.query(at, "dwithin", snap + _ROUNDING_M)[0] for at in (ends, inside))
    return ends[np.setdiff1d(touching, along)]
