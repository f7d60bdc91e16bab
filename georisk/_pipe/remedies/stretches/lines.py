"""A remedy's stretches as the lines of the layer ``remedies``."""

import numpy as np
import shapely

from georisk._io.geopackage.writing import GEOMETRY
from georisk._mitigation.zones import runs_along
from georisk._pipe.part import Columns
from georisk._pipe.remedies.spots import Spots
from georisk._pipe.remedies.stretches.search import Stretches
from georisk._pipe.solvers.frame.fittings import size_fittings
from georisk._pipe.solvers.frame.plan import CORNER_SIDES

_SHORTEST_M = 0.5

#: The layer with no rows.
NO_LINES = {
    "remedy": np.zeros(0, dtype=str),
    "route_id": np.zeros(0, dtype=int),
    **dict.fromkeys(["route_from_m", "route_to_m", "length_m"], np.zeros(0)),
    "year_needed": np.zeros(0, dtype=np.int32),
    "cost": np.zeros(0),
    "spot_id": np.zeros(0, dtype=int),
    "in_plan": np.zeros(0, dtype=bool),
    GEOMETRY: np.zeros(0, dtype=object),
}


def lines_of(spots: Spots, found: Stretches) -> Columns:
    """Return all the columns but ``in_plan``."""
    segment, places = (_of_bends if found.remedy.is_for_bends else _of_runs)(spots, found)
    spot, price = spots.of[segment], found.remedy.cost_per_m
    return places | {
        "remedy": np.full(len(spot), found.remedy.name),
        "route_id": spots.study.shown_routes.route[segment] + 1,
        "year_needed": found.year[spot].astype(np.int32),
        "cost": (places["length_m"] * (np.nan if price is None else price)).round(2),
        "spot_id": spot + 1,
    }


def _of_runs(spots: Spots, found: Stretches) -> tuple[np.ndarray, Columns]:
    """Return a segment of each run of whole segments, and the runs' places."""
    segments, routes = spots.study.network.segments, spots.study.shown_routes
    runs = runs_along(found.covers, routes.order, routes.starts, routes.closed)
    first, last = runs.ends()
    return first, {
        "route_from_m": routes.from_m[first],
        "route_to_m": routes.to_m[last],
        "length_m": runs.reduce(np.add, segments.length).round(3),
        GEOMETRY: runs.shapes(segments.shapes, routes.backward),
    }


def _of_bends(spots: Spots, found: Stretches) -> tuple[np.ndarray, Columns]:
    """The same for new bends, each from one of its tangent points to the other."""
    study, plan, layout = spots.study, spots.solved.model.plan, spots.solved.model.layout
    segments, routes, shown = study.network.segments, study.network.routes, study.shown_routes
    fittings = size_fittings(plan, found.response.pipe)
    corner = plan.corners.position[fittings.corner]
    is_new = (fittings.fitting >= plan.tees) & (fittings.turn != 0)
    is_new &= found.covers[layout.segment_at(corner + CORNER_SIDES)].any(axis=0)
    length = (fittings.high - fittings.low)[is_new].clip(_SHORTEST_M).round(2)
    route, at = layout.chainage(corner[is_new])
    segment = routes.find(route, at)
    middle, route = routes.as_in(shown, segment, at), shown.route[segment]

    chainage, whole = middle + np.array([[-0.5], [0], [0.5]]) * length, shown.length[route]
    chainage = np.where(shown.closed[route], chainage % whole, chainage.clip(0, whole)).T.ravel()
    on = shown.find(route.repeat(3), chainage)
    points = study.network.from_metres(
        segments.locate(on, shown.on_feature(segments, on, chainage))
    )
    return segment, {
        "route_from_m": chainage[::3].round(3),
        "route_to_m": chainage[2::3].round(3),
        "length_m": length,
        GEOMETRY: shapely.linestrings(points.reshape(-1, 3, 2)),
    }
