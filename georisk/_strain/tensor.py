"""Plane strain algebra. A tensor is an array whose first axis is (e_ee, e_nn, e_en)."""

import numpy as np


def axial_weights(direction: np.ndarray) -> np.ndarray:
    """Return the (3, n) factors that turn a tensor into strain along (n, 2) unit directions."""
    east, north = direction.T
    return np.array([east * east, north * north, 2 * east * north])


def axial(tensor: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the strain along the directions that gave `weights`."""
    return tensor[0] * weights[0] + tensor[1] * weights[1] + tensor[2] * weights[2]


def principal(tensor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the greater and the lesser principal strain."""
    middle, half = (tensor[0] + tensor[1]) / 2, (tensor[0] - tensor[1]) / 2
    radius = np.sqrt(half * half + tensor[2] * tensor[2])
    return middle + radius, middle - radius


def magnitude(tensor: np.ndarray) -> np.ndarray:
    """Return the greater magnitude of the two principal strains."""
    total, difference = tensor[0] + tensor[1], tensor[0] - tensor[1]
    return (np.abs(total) + np.sqrt(difference * difference + 4 * tensor[2] * tensor[2])) / 2


def from_principal(first: np.ndarray, second: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Build the tensor. `azimuth` is that of `first`, in radians clockwise from north."""
    east, north = np.sin(azimuth), np.cos(azimuth)
    spread = first - second
    return np.array([second + spread * east**2, second + spread * north**2, spread * east * north])


def in_axes(tensor: np.ndarray, new_east: np.ndarray) -> np.ndarray:
    """Express the tensor in axes whose east is the given (n, 2) unit direction."""
    c, s = new_east.T
    along = axial(tensor, axial_weights(new_east))
    shear = (tensor[1] - tensor[0]) * c * s + tensor[2] * (c * c - s * s)
    return np.array([along, tensor[0] + tensor[1] - along, shear])
