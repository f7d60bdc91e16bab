"""An inclined seam: each element of a panel has its own depth, and acts further down-dip.

This follows the probability-integral method. Treating every element on its own is georisk's own, so
that splitting a panel changes nothing.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

DEFAULT_DIP_K = 0.7

# A strip's relative change of depth times its width over r. This keeps strain within about 0.1%.
_STRIP_ERROR = 0.002


@dataclass(frozen=True)
class Seam:
    """A plane that lies at `depth` under `origin`. Angles are in degrees."""

    origin: tuple[float, float]
    depth: float
    dip: float
    direction: float
    dip_k: float
    tan_beta: float

    @property
    def down(self) -> np.ndarray:
        """The unit vector in plan along which the seam descends."""
        angle = math.radians(self.direction)
        return np.array([math.sin(angle), math.cos(angle)])

    @property
    def lean(self) -> float:
        """How far down-dip the influence moves, for each metre of depth."""
        return math.tan(math.radians(self.dip_k * self.dip))

    @property
    def _slope(self) -> float:
        return math.tan(math.radians(self.dip))

    def depths(self, points: np.ndarray) -> np.ndarray:
        """Return the seam's depth under (n, 2) points."""
        return self.depth + (points - self.origin) @ self.down * self._slope

    def moved(self, shapes: shapely.Geometry | np.ndarray) -> shapely.Geometry | np.ndarray:
        """Move outlines down-dip, to where they act on the surface."""
        return shapely.transform(
            shapes, lambda points: points + self.depths(points)[:, None] * self.lean * self.down
        )

    def strips(
        self, shape: shapely.Geometry, least_r: float
    ) -> list[tuple[shapely.Geometry, float]]:
        """Cut a shape along the strike. Return each strip, moved, with its radius of influence."""
        if shape.is_empty:
            return []
        axes = np.array([self.down, self.down[::-1] * (-1, 1)])
        corners = (shapely.get_coordinates(shape) - self.origin) @ axes.T
        (top, left), (bottom, right) = corners.min(axis=0), corners.max(axis=0)
        width = min(least_r * math.sqrt(_STRIP_ERROR * self.tan_beta / self._slope), 1e4)
        cuts = np.arange(math.floor(top / width), math.floor(bottom / width) + 2) * width
        bands = shapely.box(cuts[:-1], left - 1, cuts[1:], right + 1)
        pieces = shapely.intersection(
            shape, shapely.transform(bands, lambda points: points @ axes + self.origin)
        )
        pieces = pieces[shapely.area(pieces) > 0]
        radii = self.depths(shapely.get_coordinates(shapely.centroid(pieces))) / self.tan_beta
        return list(zip(self.moved(pieces), radii.tolist(), strict=True))
