"""A drawing's splines as chords. ezdxf follows only the clamped cubic ones without weights."""

from typing import Any

import numpy as np
from ezdxf.entities.boundary_paths import EdgePath, SplineEdge
from ezdxf.math import Vec2, Vec3
from scipy.interpolate import BSpline, make_interp_spline

from georisk._language import Message

_MOST_HALVINGS = 16


def spline_points(spline: Any, sagitta: float) -> np.ndarray | None:
    """Return (n, 3) points along a SPLINE, or None if it is called closed and has a gap."""
    if len(spline.control_points):
        knots = spline.knots if len(spline.knots) else spline.construction_tool().knots()
        curve = _controlled(spline.control_points, spline.weights, knots, spline.dxf.degree)
    else:
        ends = spline.dxf.get("start_tangent"), spline.dxf.get("end_tangent")
        curve = _fitted(spline.fit_points, ends, spline.closed)
    points = _chords(curve, sagitta)
    return None if spline.closed and np.abs(points[0] - points[-1]).max() > sagitta else points


def with_chords(loop: EdgePath, sagitta: float) -> EdgePath:
    """Return a hatch's loop with each spline as a chain of straight cubics, which ezdxf follows."""
    straight = EdgePath()
    for edge in loop.edges:
        if not isinstance(edge, SplineEdge):
            straight.edges.append(edge)
            continue
        if edge.control_points:
            curve = _controlled(edge.control_points, edge.weights, edge.knot_values, edge.degree)
        else:
            curve = _fitted(edge.fit_points, (edge.start_tangent, edge.end_tangent), edge.periodic)
        points, chain = _chords(curve, sagitta), SplineEdge()
        chain.control_points = Vec2.list(points.repeat(3, axis=0)[1:-1])
        chain.knot_values = np.pad(np.arange(len(points)).repeat(3), 1, "edge").tolist()
        straight.edges.append(chain)
    return straight


def _weighted(points: Any, weights: Any = ()) -> np.ndarray:
    """Return homogeneous coordinates, in which a rational spline is a plain one."""
    rows = np.array([(*Vec3(point).xyz, 1.0) for point in points]).reshape(-1, 4)
    return rows * np.array(weights)[:, None] if len(weights) else rows


def _controlled(points: Any, weights: Any, knots: Any, degree: int) -> BSpline:
    if len(knots) != len(points) + degree + 1:
        raise ValueError(Message("a spline has the wrong number of knots"))
    return BSpline(np.array(knots), _weighted(points, weights), degree)


def _fitted(through: Any, tangents: tuple[Any, Any], closed: int) -> BSpline:
    """Join fit points as CAD does: cubic, by chord length, and straight at an end left free."""
    points = _weighted([*through, through[0]] if closed else through)
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)
    along, distinct = np.unique([0, *chords.cumsum()], return_index=True)
    ends = [
        [(1, np.array([*Vec3(tangent).normalize().xyz, 0]))] if tangent else [(2, np.zeros(4))]
        for tangent in tangents
    ]
    return make_interp_spline(along, points[distinct], bc_type="periodic" if closed else ends)


def _chords(curve: BSpline, sagitta: float) -> np.ndarray:
    """Halve each chord, between the knots, until the curve's middle lies within `sagitta` of it."""

    def at(steps: np.ndarray) -> np.ndarray:
        weighted = curve(steps)
        return weighted[:, :3] / weighted[:, 3:]

    knots = np.unique(curve.t[curve.k : -curve.k])
    # A span may cross its own chord in the middle, so it starts as several.
    steps = np.unique(np.linspace(knots[:-1], knots[1:], 2 * curve.k))
    for _ in range(_MOST_HALVINGS):
        points, middles = at(steps), (steps[:-1] + steps[1:]) / 2
        chords = np.diff(points, axis=0)
        areas = np.linalg.norm(np.cross(chords, at(middles) - points[:-1]), axis=1)
        if not (far := areas > sagitta * np.linalg.norm(chords, axis=1)).any():
            break
        steps = np.union1d(steps, middles[far])
    return points
