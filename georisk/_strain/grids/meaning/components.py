"""The sets of components that strain comes in, and the one step from each to the tensor."""

import numpy as np

from georisk._strain import tensor

DISPLACEMENT = ("u_e", "u_n")

#: Sets that give the whole tensor, the preferred first.
TENSOR_FORMS = (
    ("e_ee", "e_nn", "e_en"),
    ("e_ee", "e_nn", "gamma_en"),
    ("e_ee", "e_nn", "e45"),
    ("e1", "e2", "azimuth"),
)
#: Sets that do not: what they leave unknown stays NULL.
PARTIAL_FORMS = (
    ("axial", "e1", "e2"),
    ("e1", "e2"),
    ("axial", "extreme"),
    ("extreme",),
    ("axial",),
    ("e1",),
    ("e2",),
)
FORMS = (*TENSOR_FORMS, *PARTIAL_FORMS, DISPLACEMENT)


def gives_tensor(form: tuple[str, ...]) -> bool:
    """Say whether the whole tensor follows from these components."""
    return form not in PARTIAL_FORMS


def to_channels(form: tuple[str, ...], values: np.ndarray) -> np.ndarray:
    """Turn cell values into quantities that may be interpolated: the tensor where possible."""
    match form:
        case ("e_ee", "e_nn", "gamma_en"):
            return values * [[1], [1], [0.5]]
        case ("e_ee", "e_nn", "e45"):
            return np.array([values[0], values[1], values[2] - (values[0] + values[1]) / 2])
        case ("e1", "e2", "azimuth"):
            return tensor.from_principal(*values)
        case (*_, "extreme"):
            # Between +3 and -3 the extreme is still 3, so its size is interpolated apart.
            return np.vstack([values, np.abs(values[-1])])
    return values


def from_gradients(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Build the tensor from the eastward and northward gradients of (u_e, u_n)."""
    return np.array([east[0], north[1], (north[0] + east[1]) / 2])


def to_reading(form: tuple[str, ...], channels: np.ndarray, sign: int) -> np.ndarray:
    """Turn interpolated channels into the tensor or (axial, e1, e2). `sign` -1 flips them."""
    if gives_tensor(form):
        return channels if sign > 0 else -channels
    known = dict(zip(form, channels * sign, strict=False))
    unknown = np.full(channels.shape[1], np.nan)
    first, second = (known.get(name, unknown) for name in ("e1", "e2")[::sign])
    if "extreme" in known:
        tension = known["extreme"] >= 0
        first, second = np.where([tension, ~tension], [channels[-1], -channels[-1]], np.nan)
    elif "e1" in known and "e2" in known:
        first, second = np.maximum(first, second), np.minimum(first, second)
    return np.array([known.get("axial", unknown), first, second])
