"""Exact surveys of the closed-form trough."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.troughs import Trough, survey

TRUTH = Trough()
LINE = TRUTH.line(25)
DAYS = np.array(["2019-04-15", "2019-11-20", "2020-09-14"], dtype="datetime64[D]")
#: Subsidence (points, days), which has begun by the first day.
SUNK = np.outer(TRUTH.movement(LINE)[2], TRUTH.share(DAYS))
NAMES = [f"R{number}" for number in range(len(LINE))]


def final(xy=LINE, truth=TRUTH, errors=0):
    return survey(xy, truth.movement(xy)[2] + errors)


def rows(**columns):
    """A row for each point of the line and each day, from (points, days) arrays."""
    x, y = np.repeat(LINE, len(DAYS), axis=0).T
    dates = np.tile(DAYS.astype(str), len(LINE))
    table = pd.DataFrame({"point": np.repeat(NAMES, len(DAYS)), "x": x, "y": y, "date": dates})
    return table.assign(**{name: np.ravel(values) for name, values in columns.items()})


def assert_recovered(found, truth=TRUTH, within=0.003):
    for name, estimate in found.parameters.items():
        scale = truth.depth / 2 if name == "offset" else getattr(truth, name)
        assert estimate["value"] == pytest.approx(getattr(truth, name), abs=within * scale), name


def said(found):
    return " ".join(found.warnings)
