"""The sets of components that strain comes in, and the one step from each to the tensor.

Such a set is a *form*. Its *channels* are what is interpolated between cells: the tensor's
components where the form gives them, since principal strains and angles do not vary linearly.
"""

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
    """Turn (components, cells) values into (channels, cells)."""
    match form:
        case ("e_ee", "e_nn", "gamma_en"):
            return values * [[1], [1], [0.5]]
        case ("e_ee", "e_nn", "e45"):  # a rosette: strain to the north-east is the mean plus e_en
            return np.array([values[0], values[1], values[2] - (values[0] + values[1]) / 2])
        case ("e1", "e2", "azimuth"):
            return tensor.from_principal(*values)
        case (*_, "extreme"):
            # Between +3 and -3 the extreme is still 3, so its size is interpolated apart.
            return np.vstack([values, np.abs(values[-1])])
    return values


def from_gradients(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Return the symmetric gradient, from the (2, cells) slopes of (u_e, u_n) east and north."""
    return np.array([east[0], north[1], (north[0] + east[1]) / 2])


def to_reading(form: tuple[str, ...], channels: np.ndarray, sign: int) -> np.ndarray:
    """Turn interpolated channels into the tensor or (axial, e1, e2). `sign` -1 flips them."""
    if gives_tensor(form):
        return channels if sign > 0 else -channels
    known = dict(zip(form, channels * sign, strict=False))
    unknown = np.full(channels.shape[1], np.nan)
    first, second = known.get("e1", unknown), known.get("e2", unknown)
    if sign < 0:  # the greater becomes the lesser
        first, second = second, first
    if "extreme" in known:
        tension, size = known["extreme"] >= 0, channels[-1]
        first, second = np.where(tension, size, np.nan), np.where(tension, np.nan, -size)
    elif "e1" in known and "e2" in known:
        first, second = np.maximum(first, second), np.minimum(first, second)
    return np.array([known.get("axial", unknown), first, second])
