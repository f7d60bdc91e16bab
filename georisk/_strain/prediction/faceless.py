"""Telling the user of a prediction what its grids lack, where a panel has no azimuth."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import shapely

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._strain import tensor
from georisk._strain.knothe.epochs import epochs_for, last_year_of
from georisk._strain.knothe.faces import faces_of
from georisk._strain.knothe.panel import Panel
from georisk._strain.knothe.workings import Workings
from georisk._strain.prediction.source import sampler_of

# A face matters if it adds this share, and also the 0.3 mm/m at which terrain category I begins.
_MATERIAL_SHARE, _MATERIAL_STRAIN = 0.2, 0.3


def warn_of_faces(plan: Workings, first: int, last: int) -> None:
    """Try faces over the middle of each panel that is mined in these years and has none."""
    mined = plan.first_days <= np.datetime64(date(last, 12, 31))
    mined &= plan.last_days >= np.datetime64(date(first, 1, 1))
    found = []
    for row in np.flatnonzero(mined & plan.assumed["azimuth"]).tolist():
        alone, outline = np.arange(len(plan)) == row, plan.outlines[row]
        middle = shapely.get_coordinates(outline.centroid)
        if not outline.contains(outline.centroid):
            middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(outline, 1.0))[:1]
        even = _peak(plan.panels(alone), middle)
        # Over the middle, a face brings much the same whichever way it goes along its line.
        faced = max(_peak(plan.panels(alone, azimuth=a), middle) for a in faces_of(outline)[::2])
        if faced - even > max(_MATERIAL_SHARE * even, _MATERIAL_STRAIN):
            found.append((faced, even, plan.names[row]))
    if found:
        faced, even, name = max(found)
        lacking = Message(
            "The azimuth is not given (panel {panels}), so the grids lack the strain of a passing "
            "face. Over the middle of panel {name}, that panel alone brings {faced:.2f} mm/m with "
            "a face, and {even:.2f} without. Fill in the field azimuth, or give {option}.",
            panels=listing((name for _, _, name in found), 4),
            name=name,
            faced=faced,
            even=even,
            option=option("azimuth"),
        )
        warn(OPEN, "assumed_azimuth", lacking)


def _peak(panels: Sequence[Panel], point: np.ndarray) -> float:
    """Return the greatest strain that ever arises at a (1, 2) point."""
    if not panels:
        return 0.0
    read = sampler_of(panels, point, rough=True)
    days = epochs_for(panels, min(p.first_day for p in panels).year, last_year_of(panels))
    return max(float(tensor.magnitude(read(day)[0])[0]) for day in days)
