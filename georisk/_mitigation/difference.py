"""What changes, segment by segment, from one variant to another."""

import numpy as np
import pandas as pd

NEWLY, STILL, NO_LONGER, NEVER, UNKNOWN = (
    "newly over",
    "still over",
    "no longer over",
    "never over",
    "unknown",
)


def difference(a: pd.DataFrame, b: pd.DataFrame, b_knows_less: np.ndarray) -> pd.DataFrame:
    """Compare two ``segments`` tables with the same rows. Changes are B minus A.

    A segment counts as not over only where its data is complete, and as no longer over only
    where B knows all that A does.
    """
    (over_a, clear_a), (over_b, clear_b) = (
        (side["years_over"] > 0, (side["years_over"] == 0) & (side["coverage"] == 1))
        for side in (a, b)
    )
    cured = over_a & clear_b & ~b_knows_less
    states = [clear_a & over_b, over_a & over_b, cured, clear_a & clear_b]
    routes = min(b, a, key=lambda side: side["route_id"].nunique())  # the one that joins more
    rows = pd.DataFrame(a[["segment_id", "pipeline_id", "from_m", "to_m"]]).assign(
        risk_max_a=a["risk_max"],
        risk_max_b=b["risk_max"],
        risk_change=(b["risk_max"] - a["risk_max"]).round(3),
        years_over_a=a["years_over"].astype("Int32"),
        years_over_b=b["years_over"].astype("Int32"),
        status=np.select(states, [NEWLY, STILL, NO_LONGER, NEVER], UNKNOWN),
        utilisation_max_a=a["utilisation_max"],
        utilisation_max_b=b["utilisation_max"],
        **{name: routes[name] for name in ("route_id", "route_from_m", "route_to_m")},
    )
    return rows.assign(**_stress_columns(a, b, b_knows_less))


def _stress_columns(
    a: pd.DataFrame, b: pd.DataFrame, b_knows_less: np.ndarray
) -> dict[str, pd.Series | np.ndarray]:
    """Return each side's stress ratio, if it has one, and a status if both have."""
    name = "stress_ratio_max"
    columns = {f"{name}_{key}": side[name] for key, side in (("a", a), ("b", b)) if name in side}
    if len(columns) == 2:
        (over_a, clear_a), (over_b, clear_b) = (
            (side[name] > 1, (side[name] <= 1) & (side["coverage"] == 1)) for side in (a, b)
        )
        cured = over_a & clear_b & ~b_knows_less
        states = [clear_a & over_b, over_a & over_b, cured, clear_a & clear_b]
        columns["stress_status"] = np.select(states, [NEWLY, STILL, NO_LONGER, NEVER], UNKNOWN)
    return columns
