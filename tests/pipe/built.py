"""Pipes with bends and tees over the reference panel, which spans x 0 to 1000 and y -600 to 600."""

import math

import shapely

from tests.helpers import frame, line, panels
from tests.pipe.test_assess_pipe import PIPE

GAS = PIPE | {"pressure_mpa": 5.5, "ends": "held"}
MAIN = [(-900, 0), (1900, 0)]
PANEL = shapely.box(0, -600, 1000, 600)


def panel(w_max, outline=PANEL, **fields):
    """Thinned evenly in a day, with r 300 m."""
    given = {"depth": 600, "thickness": w_max / 0.8, "b": 0.32, "offset": 0, "azimuth": 0}
    return panels(outline, **given | {"start": "2019-12-31"} | fields)


def lines(*routes, **fields):
    return frame(*(line(*route) for route in routes), **fields)


def bend(x, degrees, radius=0, chords=8):
    """From (-900, 0) east, turning left at (x, 0): a bare vertex, or an arc drawn as chords."""
    turn, leg = math.radians(degrees), 1500 if degrees > 70 else 2100
    start = x - radius * math.tan(turn / 2)
    angles = [turn * i / chords for i in range(chords + 1 if radius else 1)]
    arc = [(start + radius * math.sin(a), radius * (1 - math.cos(a))) for a in angles]
    return [(-900, 0), *arc, (x + leg * math.cos(turn), leg * math.sin(turn))]


def codes(found, level=None):
    return [item["code"] for item in found.findings if level in (None, item["level"])]
