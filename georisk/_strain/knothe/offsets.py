"""The ground of a panel that acts on the surface, once its edge offset is taken off.

The roof overhangs solid coal, so the offset belongs to the edge of all mined ground in a seam, and
not to each polygon. The rules for what touches, and what is one seam, are georisk's own.
"""

import numpy as np
import shapely

#: Panels this many metres apart still share an edge, as when they are drawn without snapping.
#: Up to the loose gap they may: so thin a pillar can be a slip of the pen, or be crushed.
GAP, LOOSE_GAP = 1.0, 10.0
#: Of the depth: panels that differ by so much are of one seam, and up to the loose step may be.
STEP, LOOSE_STEP = 0.03, 0.1

_SLIVER = 0.01  # m²
_OVERLAID = 0.1  # of the smaller panel's area: they then lie one above the other


def side_by_side(outlines: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the pairs that touch without lying over each other, each pair once."""
    one, other = shapely.STRtree(outlines).query(outlines, predicate="dwithin", distance=gap)
    one, other = one[one < other], other[one < other]
    apart = ~overlaid(outlines[one], outlines[other])
    return one[apart], other[apart]


def overlaid(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Say which pairs share more ground than careless drawing explains."""
    smaller = np.minimum(shapely.area(one), shapely.area(other))
    return shapely.area(shapely.intersection(one, other)) > _OVERLAID * smaller


def shrunk(outlines: np.ndarray, offset: float, gap: float) -> shapely.Geometry:
    """Return the ground that outlines cover together, less the offset at its outer edge."""
    if len(outlines) == 1:
        return outlines[0].buffer(-offset, join_style="mitre")
    joined = shapely.union_all(shapely.buffer(outlines, gap / 2, join_style="mitre"))
    return joined.buffer(-offset - gap / 2, join_style="mitre")


def solid(shape: shapely.Geometry) -> shapely.Geometry:
    """Drop the lines and slivers that clipping leaves."""
    parts = shapely.get_parts(shape)
    parts = parts[shapely.area(parts) > _SLIVER]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
