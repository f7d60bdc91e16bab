"""What grids and contours both take from the ground's movement: its peaks and its category."""

from dataclasses import dataclass

import numpy as np

from georisk._categories import CURVATURE_TOPS, STRAIN_TOPS, TILT_TOPS
from georisk._strain import tensor
from georisk._strain.knothe.timeline import ROWS

#: (3, 5): for each of the `indicators`, where the terrain categories 0 to IV end.
TOPS = np.array([STRAIN_TOPS, TILT_TOPS, CURVATURE_TOPS])


@dataclass
class Peaks:
    """The extremes of a whole prediction."""

    tension: float = 0.0
    compression: float = 0.0

    def include(self, strain: np.ndarray) -> None:
        """Widen them to hold a (3, ...) tensor's principal strains."""
        first, second = tensor.principal(strain)
        self.tension = max(self.tension, float(first.max()))
        self.compression = min(self.compression, float(second.min()))


def indicators(values: np.ndarray) -> np.ndarray:
    """Return the (3, ...) magnitudes of strain, tilt and curvature, from all `ROWS`."""
    strain, tilt, curvature = (values[ROWS[name]] for name in ("strain", "tilt", "curvature"))
    return np.array([tensor.magnitude(strain), np.hypot(*tilt), tensor.magnitude(curvature)])


def terrain_category(values: np.ndarray) -> np.ndarray:
    """Return the worst category that strain, tilt or curvature gives, from all `ROWS`."""
    by_each = [*map(np.searchsorted, TOPS, indicators(values))]
    return np.max(by_each, axis=0).astype("uint8")
