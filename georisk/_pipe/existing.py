"""Existing or planned compensators, read as points and snapped to the routes."""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk._feedback import warn
from georisk._findings import NOTE, OPEN
from georisk._io.crs import converter
from georisk._io.tables.table import Table
from georisk._io.vectors.features import located, read_attributes
from georisk._io.vectors.files import Wanted
from georisk._language import Message
from georisk._options.assess import AssessOptions
from georisk._pipe.pipe import LEAST_SPAN_M
from georisk._pipe.records import Records, in_plan, is_true, read_records
from georisk._pipeline.network import Network
from georisk._results.remedy_summary import PLAN
from georisk.errors import InputError

_NEAR_M, _FARTHEST_M = 5.0, 25.0
_EQUAL_M = 0.001


@dataclass(frozen=True)
class Points:
    """Compensators on their routes, with a row of `table` for each."""

    route: np.ndarray
    chainage_m: np.ndarray
    table: Table
    records: Records

    def named(self, chosen: np.ndarray) -> Message:
        """Name some of them, for a message."""
        return Message("{file}: {rows}", file=self.table.name, rows=self.table.rows(chosen))


def read_points(options: AssessOptions, network: Network, is_solved: np.ndarray) -> Points | None:
    """Read any compensators. One that is far from every pipe, or not plainly on one, is refused.

    Only those are kept that lie on a segment that `is_solved`.
    """
    given, lines, segments, routes = options.stress, network.lines, network.segments, network.routes
    if given.compensators is None:
        return None
    wanted = Wanted(0, given.compensators_layer, "compensators_layer", usual="compensators")
    table, geometry = read_attributes(
        given.compensators,
        wanted,
        Message("the compensators"),
        encoding=options.lines.encoding,
        axis_order=options.lines.axis_order,
        allow_empty=True,
    )
    if given.remedy == PLAN and table.find("in_plan"):
        chosen = in_plan(table) | is_true(table, table.column("existing"))
        table, geometry = table.take(chosen), geometry[chosen]
    if not len(table):
        if not table.find("year_needed"):  # a result that proposed none is rightly empty
            empty = Message(
                "{file} has no features, so the pipe is solved without compensators. Check the "
                "file, and any filter or selection.",
                file=table.name,
            )
            warn(OPEN, "no_existing_compensators", empty)
        return None
    found = located(table, geometry, None if geometry.crs else options.lines.crs, "crs")
    other = (shapely.get_dimensions(found.shapes) != 0) | shapely.is_empty(found.shapes)
    if other.any():
        raise InputError(
            Message(
                "{file}: {rows}: a compensator must be a point. Draw it as one, or remove it.",
                file=table.name,
                rows=table.rows(other),
            )
        )
    drawn, feature = shapely.get_coordinates(found.shapes, return_index=True)
    table = Table(table.frame.iloc[feature], table.name, table.row_word)
    xy = network.to_metres(converter(found.crs, lines.crs)(drawn))
    points = shapely.points(np.nan_to_num(xy, nan=1e12, posinf=1e12, neginf=1e12))

    pieces = routes.pieces(segments)
    tree = shapely.STRtree(pieces.lines())
    _, distance = tree.query_nearest(points, return_distance=True, all_matches=False)
    if (is_other := network.is_on_left_out(points, distance)).any():
        left_out = Message(
            "{file}: {features}: the compensator is on a line that is left out, so it is too.",
            file=table.name,
            features=table.rows(is_other),
        )
        warn(NOTE, "compensator_not_checked", left_out)
        if is_other.all():
            return None
        table = table.take(~is_other)
        xy, points, distance = xy[~is_other], points[~is_other], distance[~is_other]
    if (far := distance > _FARTHEST_M).any():
        raise InputError(
            Message(
                "{file}: {rows}: the compensator is more than {most:g} m from every pipeline. Move "
                "it onto its pipe, remove it, or check its coordinate system.",
                file=table.name,
                rows=table.rows(far),
                most=_FARTHEST_M,
            )
        )
    if (off := distance > _NEAR_M).any():
        moved = Message(
            "{file}: {features}: the compensator was moved by up to {metres:.0f} m to the nearest "
            "pipeline. Check that it belongs there, and draw it on its pipe.",
            file=table.name,
            features=table.rows(off),
            metres=distance.max(),
        )
        warn(OPEN, "compensator_moved", moved)

    point, piece = tree.query(points, "dwithin", distance + _EQUAL_M)
    fits = np.zeros(len(point), dtype=bool)
    if column := table.find("pipeline_id"):
        fits = table.texts(column)[point] == lines.ids[segments.line[pieces.segment[piece]]]
    kept = fits | (np.bincount(point, fits, len(points))[point] == 0)
    point, piece = point[kept], piece[kept]
    order = np.lexsort((shapely.distance(points[point], tree.geometries[piece]), point))
    nearest = piece[order[np.searchsorted(point[order], np.arange(len(points)))]]
    route_of = routes.route[pieces.segment]
    route = route_of[nearest]
    if (shared := np.bincount(point, route_of[piece] != route[point]) > 0).any():
        raise InputError(
            Message(
                "{file}: {rows}: the compensator is as near to one route as to another. Move it "
                "along its own pipe, or name that in a field called pipeline_id.",
                file=table.name,
                rows=table.rows(shared),
            )
        )

    chainage = routes.piece_starts(pieces)[nearest] + pieces.nearest(nearest, xy)
    length, closed = routes.length[route], routes.closed[route]
    margin = np.where(closed, 0, np.minimum(LEAST_SPAN_M, length / 2))
    records = read_records(table, options.lines.date_order)
    placed = Points(route, chainage.clip(margin, length - margin), table, records)
    _refuse_twins(placed, np.where(closed, length, np.inf))
    kept = is_solved[pieces.segment[nearest]]
    if not kept.all():
        idle = Message(
            "{compensators}: the compensator is on socketed or unknown pipe, so it is neither "
            "counted nor checked.",
            compensators=placed.named(~kept),
        )
        warn(NOTE, "compensator_not_checked", idle)
    if not kept.any():
        return None
    return Points(route[kept], placed.chainage_m[kept], table.take(kept), records.take(kept))


def _refuse_twins(points: Points, around: np.ndarray) -> None:
    chainage = np.where(points.chainage_m > around - LEAST_SPAN_M, 0, points.chainage_m)
    order = np.lexsort((chainage, points.route))
    close = (np.diff(points.route[order]) == 0) & (np.diff(chainage[order]) < LEAST_SPAN_M)
    if close.any():
        twins = np.union1d(order[1:][close], order[:-1][close])
        raise InputError(
            Message(
                "{compensators}: two compensators are at one place. Remove the copy, or draw each "
                "where it is.",
                compensators=points.named(twins),
            )
        )
