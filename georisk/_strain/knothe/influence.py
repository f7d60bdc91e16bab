"""Knothe's influence function integrated exactly over a polygon, edge by edge.

With r = depth / tan β the radius of influence, subsidence at a point p is

    w(p) = w_max ∬ exp(-π |q - p|² / r²) / r² dq        over the points q of the panel.

Each edge has a closed form in erf and Owen's T. There, t is the edge's tangent, n its outward
normal, d the distance from p to its line, and s0 and s1 are its ends, measured along that line.
"""

import numpy as np
import shapely


def edges_of(shape: shapely.Geometry) -> np.ndarray:
    """Return (n, 2, 2) edges, with outer rings counter-clockwise and holes clockwise."""
    if shapely.get_type_id(shape) == 3 and not shapely.get_num_interior_rings(shape):
        points = shapely.get_coordinates(shapely.orient_polygons(shape))
        edges = np.stack([points[:-1], points[1:]], axis=1)
    else:
        parts = shapely.get_parts(shape)
        polygons = shapely.orient_polygons(parts[shapely.get_type_id(parts) == 3])
        points, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
        edges = np.stack([points[:-1], points[1:]], axis=1)[np.diff(ring) == 0]
    return edges[(edges[:, 0] != edges[:, 1]).any(axis=1)]


def influence(edges: np.ndarray, r: float, points: np.ndarray, *, order: int = 2) -> np.ndarray:
    """Return the derivatives of subsidence over its maximum, at (n, 2) points.

    The rows are the second derivatives (ee, nn, en); down to `order` 1, also the first (e, n); and
    down to 0, the subsidence itself.
    """
    from scipy.special import erf  # slow to load, and a run on grids needs none of it

    k = np.sqrt(np.pi) / r
    rows = {2: 3, 1: 5, 0: 6}[order]
    total = np.zeros((rows, len(points)))
    x, y = points.T
    for (px, py), (qx, qy) in edges.tolist():
        length = np.hypot(qx - px, qy - py)
        tx, ty = (qx - px) / length, (qy - py) / length
        nx, ny = ty, -tx
        dx, dy = (px - x) * k, (py - y) * k
        d, s0 = dx * nx + dy * ny, dx * tx + dy * ty  # both in units of 1/k
        s1 = s0 + length * k
        g = np.exp(-d * d)
        span = g * (erf(s1) - erf(s0))
        normal = span * d * (-np.sqrt(np.pi) / r**2)
        mixed = g * (np.exp(-s1 * s1) - np.exp(-s0 * s0)) / r**2
        total[0] += normal * (nx * nx) + mixed * (nx * tx)
        total[1] += normal * (ny * ny) + mixed * (ny * ty)
        total[2] += normal * (nx * ny) + mixed * ((nx * ty + ny * tx) / 2)
        if order < 2:
            total[3] -= span * (nx / (2 * r))
            total[4] -= span * (ny / (2 * r))
        if order < 1:
            total[5] += _wedge(d, s1) - _wedge(d, s0)
    return total


def _wedge(d: np.ndarray, s: np.ndarray) -> np.ndarray:
    from scipy.special import owens_t

    slope = np.divide(s, d, out=np.zeros_like(s), where=d != 0)
    return np.arctan(slope) / (2 * np.pi) - owens_t(np.sqrt(2) * np.abs(d), slope)
