"""Measure `georisk fit`: how its time grows, its memory on EGMS, and its intervals' coverage.

python -m benchmarks.fit [growth] [egms] [coverage] [shapes]

Without names it runs the first two. `coverage` is 1,600 fits, and takes about ten minutes. `shapes`
is 160 fits.
"""

import logging
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

import georisk
from benchmarks.measure import best_time, side_by_side
from benchmarks.troughs import CORNER, SHAPES, Trough, noise, survey

TRUTH = Trough()
TRIALS, SHAPE_TRIALS = 200, 20


def growth(folder: Path) -> None:
    """Ten times the points."""
    times = {}
    for count in (5_000, 50_000, 500_000):
        xy = TRUTH.cloud(count)
        errors = np.random.default_rng(0).normal(0, 10, count)
        survey(xy, TRUTH.movement(xy)[2] + errors).round(2).to_csv(folder / "s.csv", index=False)
        run = partial(
            georisk.fit, TRUTH.panels(), folder / "s.csv", output=folder / "f.gpkg", overwrite=True
        )
        times[count] = best_time(run, rounds=1 if count > 100_000 else 2)
        if fewer := times.get(count // 10):
            print(
                f"| Fit to {count:,} / {count // 10:,} points | {times[count]:.3g} / {fewer:.3g} s "
                f"| {times[count] / fewer:.1f} | about 10 |"
            )


def egms(folder: Path) -> None:
    """A table of 500 MB, of which one point in twenty is near the panel."""
    days = np.datetime64("2018-06-01") + 6 * np.arange(300)
    path = folder / "EGMS_L3_E50N31_100km_U_2018_2023_1.csv"
    random, to_egms = np.random.default_rng(0), Transformer.from_crs(2180, 3035, always_xy=True)

    def rows(xy: np.ndarray) -> bytes:
        up = -np.outer(TRUTH.movement(xy)[2], TRUTH.share(days))
        series = pd.DataFrame(up + random.normal(0, 3, up.shape)).round(1)
        east, north = to_egms.transform(*xy.T)
        head = pd.DataFrame({"pid": "x", "e": east.round(), "n": north.round(), "rmse": 3})
        return pd.concat([head, series], axis=1).to_csv(header=False, index=False).encode()

    with path.open("wb") as file:
        dates = ",".join(str(day).replace("-", "") for day in days)
        file.write(f"pid,easting,northing,rmse_ts,{dates}\n".encode())
        file.write(rows(TRUTH.cloud(18_000)))
        far = rows(CORNER + random.uniform(5_000, 50_000, (2_000, 2)))
        while file.tell() < 500e6:
            file.write(far)
    TRUTH.panels().to_file(folder / "panels.gpkg")
    fit = ["fit", folder / "panels.gpkg", path, "-o", folder / "f.gpkg", "--overwrite"]
    (cost,) = side_by_side([sys.executable, "-m", "georisk", *fit], rounds=1)
    print(
        f"| Fit to an EGMS table of {path.stat().st_size / 1e6:.0f} MB | {cost.mib:.0f} MiB, "
        f"{cost.seconds:.3g} s | | under 1024 MiB |"
    )


def _trial(
    seed: int,
    xy: np.ndarray,
    truth: Trough = TRUTH,
    *,
    length: float = 0,
    power: int = 1,
    dates: int = 0,
    blunders: int = 0,
) -> pd.DataFrame:
    errors = 10 * noise(xy, length, max(dates, 1), seed, power)
    random = np.random.default_rng([seed, 1])
    wrong = random.choice(errors.size, blunders, replace=False)
    errors.flat[wrong] += random.choice([-1, 1], blunders) * random.uniform(100, 400, blunders)
    if not dates:
        return survey(xy, truth.movement(xy)[2] + errors[:, 0])
    days = np.datetime64("2019-02-01") + np.arange(dates) * (700 // (dates - 1))
    values = np.outer(truth.movement(xy)[2], truth.share(days))
    return survey(xy, values + errors.cumsum(axis=1) / 2, days)


def coverage(folder: Path) -> None:
    """How often the 95% intervals hold the planted values."""
    line, narrow = TRUTH.line(60), Trough(width=200)
    cases: dict[str, tuple[Trough, Callable[[int], pd.DataFrame]]] = {
        "60 points, independent noise, 3 blunders": (TRUTH, partial(_trial, xy=line, blunders=3)),
        "Noise that runs together over 50 m": (TRUTH, partial(_trial, xy=line, length=50)),
        "Over 200 m": (TRUTH, partial(_trial, xy=line, length=200)),
        "Smooth waves of 100 m": (TRUTH, partial(_trial, xy=line, length=100, power=2)),
        "15 points, 150 m": (TRUTH, partial(_trial, xy=TRUTH.line(15), length=150)),
        "A narrow panel, 100 m": (
            narrow,
            partial(_trial, xy=narrow.line(60), truth=narrow, length=100),
        ),
        "A book of 30 points and 5 dates, 100 m, errors that add up": (
            TRUTH,
            partial(_trial, xy=TRUTH.line(30), length=100, dates=5),
        ),
        "600 scattered points, 150 m": (TRUTH, partial(_trial, xy=TRUTH.cloud(600), length=150)),
    }
    print("| Survey | `a` | `tan_beta` | `offset` | Peak strain |\n|---|---|---|---|---|")
    for label, (truth, draw) in cases.items():
        peak, hits = truth.strain_peak(), []
        for seed in range(TRIALS):
            found = georisk.fit(
                truth.panels(), draw(seed), output=folder / "f.gpkg", overwrite=True
            )
            low, high = found.strain_peak_interval
            held = [e["low"] <= getattr(truth, n) <= e["high"] for n, e in found.parameters.items()]
            hits.append([*held, low <= peak <= high])
        shares = " | ".join(f"{share:.0%}" for share in np.mean(hits, axis=0))
        print(f"| {label} | {shares} |", flush=True)


def shapes(folder: Path) -> None:
    """How often the peak strain's interval holds the truth if the trough has another shape."""
    wide = Trough(width=1200, length=1400)
    layouts = wide.line(85)[:43], wide.cloud(200)
    print("| Trough | Holds the peak | Or a doubt is open | Top over estimate |\n|---|---|---|---|")
    cases = [("Knothe's", None, 0), ("Knothe's, with noise that runs over 100 m", None, 100)]
    for label, shape, length in [*cases, *((name, name, 0) for name in SHAPES)]:
        truth, rows = replace(wide, shape=shape), []
        peak = truth.strain_peak()
        for seed in range(SHAPE_TRIALS):
            measured = _trial(seed, layouts[seed % 2], truth, length=length)
            found = georisk.fit(
                truth.panels(), measured, output=folder / "f.gpkg", overwrite=True, b=truth.b
            )
            low, high = found.strain_peak_interval
            doubted = any(row["code"] != "parameters_trade_off" for row in found.findings)
            rows.append((low <= peak <= high, doubted, high / found.strain_peak))
        held, doubts, tops = np.transpose(rows)
        either = np.maximum(held, doubts).sum()
        print(f"| {label} | {held.sum():.0f} | {either:.0f} | {np.median(tops):.2f} |", flush=True)


if __name__ == "__main__":
    logging.getLogger("georisk").setLevel(logging.ERROR)
    known = {function.__name__: function for function in (growth, egms, coverage, shapes)}
    for chosen in sys.argv[1:] or ["growth", "egms"]:
        with tempfile.TemporaryDirectory() as scratch:
            known[chosen](Path(scratch))
