"""The ground's height on a grid in the site frame."""

import math

import numpy as np
from scipy import ndimage

from ..arrays import Array

_MAX_SAMPLES = 128  # along a sight line


class Terrain:
    """Heights are metres above the site origin. Row 0 is the southernmost; NaN is unknown."""

    def __init__(
        self, heights: Array, peaks: Array, corner: Array, cell: float, clearance: float
    ) -> None:
        self.heights, self.corner, self.cell = heights, corner, cell
        unknown = np.isnan(heights)
        self._filled = heights
        if unknown.any():
            nearest = ndimage.distance_transform_edt(
                unknown, return_distances=False, return_indices=True
            )
            self._filled = heights[tuple(nearest)]
        # A point may be anywhere in its cell, and the ground slopes towards the next one.
        size = 2 * math.ceil(clearance / cell + 0.5) + 1
        tops = np.where(unknown, np.inf, np.fmax(heights, peaks))
        tops = ndimage.maximum_filter(tops, size, mode="constant", cval=np.inf)
        self._highest = np.pad(tops, 1, constant_values=np.inf)

    def ground(self, x: Array, y: Array) -> Array:
        """The height at each point; where it is unknown, that of the nearest known place."""
        at = [np.atleast_1d(axis) - 0.5 for axis in self._cells(x, y)]
        heights = ndimage.map_coordinates(self._filled, at, float, order=1, mode="nearest")
        return heights.reshape(np.shape(x))

    def highest(self, x: Array, y: Array) -> Array:
        """The highest ground within the clearance of each point; infinite if any is unknown."""
        rows, columns = (
            (axis + 1).clip(0, count - 1).astype(int)
            for axis, count in zip(self._cells(x, y), self._highest.shape, strict=True)
        )
        return self._highest[rows, columns].astype(float)

    def span(self, bounds: tuple[float, ...]) -> tuple[float, float]:
        """The lowest and highest ground in a box of west, south, east and north."""
        edges = self._cells(np.array(bounds[::2]), np.array(bounds[1::2]))
        (south, north), (west, east) = (
            axis.clip(0, count - 1).astype(int)
            for axis, count in zip(edges, self._filled.shape, strict=True)
        )
        window = self._filled[south : north + 1, west : east + 1]
        return float(window.min()), float(window.max())

    def depth(self, station: Array, users: Array) -> Array:
        """How far the line to each of (3, N) users runs below the ground, at its deepest."""
        way = users - station[:, None]
        longest = np.hypot(way[0], way[1]).max(initial=0)
        count = min(max(math.ceil(longest / self.cell), 4), _MAX_SAMPLES)
        x, y, z = station[:, None, None] + way[:, :, None] * ((np.arange(count) + 0.5) / count)
        return (self.ground(x, y) - z).max(axis=1).clip(0)

    def _cells(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (y - self.corner[1]) / self.cell, (x - self.corner[0]) / self.cell
