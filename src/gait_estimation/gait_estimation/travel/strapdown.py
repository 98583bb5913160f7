"""Integrates one IMU over a stride, in the frame that it had at the stride's start."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# A vector times this is the matrix of its cross product.
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).transpose(0, 2, 1)
# The products of a unit quaternion's parts, times this, are its matrix: I + 2 w [v] + 2 [v]².
_MATRIX = np.zeros((4, 4, 3, 3))
_MATRIX[0, 1:], _MATRIX[1:, 1:] = 2 * _CROSS, 2 * _CROSS[:, None] @ _CROSS


def orientations(time_s: Array, gyro_rad_s: Array) -> Array:
    """A matrix for each sample, which turns that sample's vectors into the first one's frame."""
    turns_rad = _steps(time_s, gyro_rad_s)
    angles_rad = np.sqrt(np.square(turns_rad).sum(axis=1, keepdims=True)) + 1e-12
    steps = np.empty((len(time_s), 4))
    steps[:, :1] = np.cos(angles_rad / 2)
    steps[:, 1:] = turns_rad * (np.sin(angles_rad / 2) / angles_rad)
    # A quaternion is two complex numbers, a + b j. They multiply far sooner than matrices do.
    a, b = steps.view(complex).T
    span = 1
    while span < len(steps):  # a running product, in a few passes instead of one a sample
        a0, b0, a1, b1 = a[:-span], b[:-span], a[span:], b[span:]
        a[span:], b[span:] = a0 * a1 - b0 * b1.conj(), a0 * b1 + b0 * a1.conj()
        span *= 2
    products = (steps[:, :, None] * steps[:, None]).reshape(-1, 16)
    return np.asarray(np.eye(3) + (products @ _MATRIX.reshape(16, 9)).reshape(-1, 3, 3))


def integral(time_s: Array, vectors: Array) -> Array:
    return _steps(time_s, vectors).cumsum(axis=0)


def _steps(time_s: Array, vectors: Array) -> Array:
    steps = np.zeros_like(vectors)
    steps[1:] = (vectors[1:] + vectors[:-1]) * (time_s[1:] - time_s[:-1])[:, None] / 2
    return steps
