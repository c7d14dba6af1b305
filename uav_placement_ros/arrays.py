"""Array types. Inside the solvers, points are columns: shape (2, N)."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray


def squared_distances(centres: Array, points: Array) -> Array:
    """From (2, S) centres to (2, N) points, as (S, N); from one (2,) centre, as (N,)."""
    dx = points[0] - centres[0][..., None]
    dy = points[1] - centres[1][..., None]
    dx *= dx
    dy *= dy
    dx += dy
    return dx
