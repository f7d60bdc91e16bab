"""The pipelines as an assessment sees them: cut into segments, and joined into routes."""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk._io.vectors.features import Features
from georisk._pipeline.flaws import Flaws
from georisk._pipeline.properties import Pipes
from georisk._pipeline.routes import Routes
from georisk._pipeline.segments import Converter, Segments

_EQUAL_M, _NEAR_M = 0.001, 25.0


@dataclass(frozen=True)
class Network:
    """`pipes` has one item for each segment. Converters start or end in the lines' system."""

    lines: Features
    segments: Segments
    routes: Routes
    pipes: Pipes
    to_metres: Converter
    from_metres: Converter
    #: A line that is a repeat stays among the `lines`, and has no segments.
    flaws: Flaws
    #: The snap that would join the ends that nearly meet, unless it would join more.
    safe_snap: float | None

    def length_of(self, chosen: np.ndarray | slice) -> float:
        """Return the metres of some segments, rounded but never to nothing."""
        metres = float(self.segments.length[chosen].sum())
        return max(round(metres, 3), 0.001) if metres else 0.0

    def is_on_left_out(self, points: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Mark the points, in metres, that are nearer to a line left out than to the pipelines.

        `distance` is how far they are from those.
        """
        others = shapely.STRtree(shapely.transform(self.lines.left_out, self.to_metres))
        nearer = others.query(points, "dwithin", np.minimum(distance - _EQUAL_M, _NEAR_M))[0]
        return np.isin(np.arange(len(points)), nearer) & (distance > _EQUAL_M)

    def coordinates(self, segment: np.ndarray, chainage: np.ndarray) -> dict[str, np.ndarray]:
        """Return ``x`` and ``y``, to a centimetre, at chainages within the given segments."""
        points = self.from_metres(self.segments.locate(segment, chainage))
        x, y = points.round(8 if self.lines.crs.is_geographic else 2).T
        return {"x": x, "y": y}

    def middle_of(self, segment: int) -> tuple[str, float]:
        """Return a segment's pipeline, and the chainage of its middle on that."""
        segments = self.segments
        chainage = float(segments.from_m[segment] + segments.to_m[segment]) / 2
        return self.lines.ids[segments.line[segment]], chainage
