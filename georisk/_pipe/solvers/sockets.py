"""Socketed pipe. It moves with the ground length by length, so its joints take all the strain."""

import numpy as np

from georisk._pipe.pipe import BY_JOINTS
from georisk._pipe.solvers.bar.track import Track


def joint_movement(track: Track) -> np.ndarray:
    """Return by how many mm a joint in each cell opens or closes at most, as (periods, cells).

    That is the integral of the axial strain over one spacing, centred on the joint. Near a route's
    end, the mean strain of the part that lies on the route stands for the whole. Other pipe has 0.
    """
    history, length = track.history, track.length_at(track.centres)
    movement = np.zeros((len(history.year), len(length)), np.float32)
    cells = np.flatnonzero(track.pipe.kind[length] == BY_JOINTS)
    centres, spacing = track.centres[cells], track.pipe.joint_spacing_m[length[cells]]
    route, sizes = track.route_at(centres), np.diff(track.faces)
    low = np.maximum(centres - spacing / 2, track.ends[route])
    high = np.minimum(centres + spacing / 2, track.ends[route + 1])
    for strain, period in zip(history.strain, history.period, strict=True):
        shift = np.append(0, np.cumsum(strain * sizes))
        moved = np.interp(high, track.faces, shift) - np.interp(low, track.faces, shift)
        moved = np.abs(moved) * spacing / (high - low)
        movement[period, cells] = np.maximum(movement[period, cells], moved)
    return movement
