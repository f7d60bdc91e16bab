"""What databases write where a number is unknown."""

import numpy as np

_NINES = [sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10)]
#: The ends of the integer types, which GIS programs use for no data.
_LIMITS = [-32768, 32767, -2147483648, 2147483647]


def is_placeholder(values: np.ndarray) -> np.ndarray:
    """Mark 999, -9999, 9999.99 and their kin.

    Whether 0, -1 or 99 can be real depends on the quantity, so that is for the caller to say.
    """
    return np.isin(np.trunc(values), _NINES + _LIMITS) | (np.abs(values) > 1e30)
