"""What changes, segment by segment, from one variant to another."""

import numpy as np
import pandas as pd

NEWLY, STILL, NO_LONGER, NEVER, UNKNOWN = (  # not prose
    "newly over",
    "still over",
    "no longer over",
    "never over",
    "unknown",
)


def difference(a: pd.DataFrame, b: pd.DataFrame, b_knows_less: np.ndarray) -> pd.DataFrame:
    """Compare two ``segments`` tables with the same rows. Changes are B minus A.

    A segment counts as not over only where its data is complete, and not where B looks better
    and knows less. No fall in risk is given there either.
    """
    change = (b["risk_max"] - a["risk_max"]).round(3)
    routes = min(b, a, key=lambda side: side["route_id"].nunique())  # the one that joins more
    rows = pd.DataFrame(a[["segment_id", "pipeline_id", "from_m", "to_m"]]).assign(
        risk_max_a=a["risk_max"],
        risk_max_b=b["risk_max"],
        risk_change=change.mask(b_knows_less & (change < 0)),
        years_over_a=a["years_over"].astype("Int32"),
        years_over_b=b["years_over"].astype("Int32"),
        status=_status(a, b, "years_over", 0, b_knows_less),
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
        columns["stress_status"] = _status(a, b, name, 1, b_knows_less)
    return columns


def _status(
    a: pd.DataFrame, b: pd.DataFrame, name: str, limit: float, b_knows_less: np.ndarray
) -> np.ndarray:
    (over_a, clear_a), (over_b, clear_b) = (
        (side[name] > limit, (side[name] <= limit) & (side["coverage"] == 1)) for side in (a, b)
    )
    clear_b &= ~b_knows_less
    states = [clear_a & over_b, over_a & over_b, over_a & clear_b, clear_a & clear_b]
    return np.select(states, [NEWLY, STILL, NO_LONGER, NEVER], UNKNOWN)
