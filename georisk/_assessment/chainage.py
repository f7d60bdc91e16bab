"""Where zones and compensators lie, on their features and on their routes."""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk._mitigation.placed import Compensators
from georisk._mitigation.zones import Runs
from georisk._pipeline.network import Network
from georisk._results.fields import azimuths


@dataclass(frozen=True)
class ZonePlaces:
    """Each zone's line, from `from_m` in the segment `start` to `to_m` in the segment `end`."""

    start: np.ndarray
    end: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    shapes: np.ndarray


@dataclass(frozen=True)
class CompensatorPlaces:
    """Each compensator on its feature, with the part of its reach that lies on that feature."""

    chainage_m: np.ndarray
    from_m: np.ndarray
    to_m: np.ndarray
    route_from_m: np.ndarray
    route_to_m: np.ndarray
    azimuth: np.ndarray
    shapes: np.ndarray


def zone_places(network: Network, zones: Runs) -> ZonePlaces:
    """Place zones. One that lies on a single feature runs with it, and any other with its route."""
    segments, backward = network.segments, network.routes.backward
    first, last = zones.ends()
    alone = zones.reduce(np.minimum, segments.line) == zones.reduce(np.maximum, segments.line)
    turned = alone & zones.reduce(np.logical_and, backward)
    start, end = np.where(turned, last, first), np.where(turned, first, last)
    shapes = zones.shapes(segments.shapes, backward)
    shapes[turned] = shapely.reverse(shapes[turned])
    return ZonePlaces(
        start=start,
        end=end,
        from_m=np.where(backward[start] != turned, segments.to_m[start], segments.from_m[start]),
        to_m=np.where(backward[end] != turned, segments.from_m[end], segments.to_m[end]),
        shapes=shapes,
    )


def compensator_places(network: Network, placed: Compensators) -> CompensatorPlaces:
    """Place compensators. The azimuth is that of the route, in the pipelines' own system."""
    segments, routes, at = network.segments, network.routes, placed.segment
    chainage = routes.on_feature(segments, at, placed.chainage_m)
    behind, ahead = placed.chainage_m - placed.from_m, placed.to_m - placed.chainage_m
    backward = routes.backward[at]
    # The stretch of its feature that is unbroken, and on this route.
    goes_on = segments.joined & (routes.route == np.roll(routes.route, -1))
    lasts = np.flatnonzero(~goes_on)
    stretch = np.searchsorted(lasts, at)
    low, high = segments.from_m[np.append(0, lasts + 1)[stretch]], segments.to_m[lasts[stretch]]

    def point(shift: np.ndarray | float) -> np.ndarray:
        along = np.clip(chainage + shift, segments.from_m[at], segments.to_m[at])
        return network.from_metres(segments.locate(at, along))

    step, around = np.where(backward, -0.1, 0.1), routes.length[routes.route[at]]
    return CompensatorPlaces(
        chainage_m=chainage,
        from_m=np.maximum(chainage - np.where(backward, ahead, behind), low).round(6),
        to_m=np.minimum(chainage + np.where(backward, behind, ahead), high).round(6),
        route_from_m=(placed.from_m + around * (placed.from_m < 0)).round(6),
        route_to_m=(placed.to_m - around * (placed.to_m > around)).round(6),
        azimuth=azimuths(point(-step), point(step), network.lines.crs),
        shapes=shapely.points(point(0.0)),
    )
