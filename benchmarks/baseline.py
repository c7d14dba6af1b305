"""The speed baseline: branch and bound with one k-d tree query for each square."""

import math

import numpy as np
from scipy.spatial import cKDTree

from uav_placement_ros.arrays import Array


def kd_tree_radius(xy: Array, count: int, tolerance: float = 0.01) -> float:
    """The radius of the smallest disc that holds `count` of the points."""
    tree = cKDTree(xy)
    side = float((tree.maxes - tree.mins).max())
    squares = (tree.mins + tree.maxes)[None] / 2
    quarters = np.array([(dx, dy) for dx in (-0.25, 0.25) for dy in (-0.25, 0.25)])
    radius = math.inf
    while squares.size:
        slack = side / math.sqrt(2)
        reach = tree.query(squares, k=[count], distance_upper_bound=radius + slack)[0].ravel()
        radius = min(radius, reach.min())
        promising = squares[reach < radius + slack - tolerance]
        squares = (promising[:, None] + side * quarters).reshape(-1, 2)
        side /= 2
    return radius
