"""The demo's animation: the crowd, the disc and the flight, with users served over time."""

import io
import math
from typing import NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import Circle
from PIL import Image

from ..arrays import Array
from .maps import frame_around
from .style import BLUE, GREY, ORANGE, new_figure

_MAX_FRAMES = 80


class Frame(NamedTuple):
    """One tick. The dots may be a thinned sample."""

    time: float
    served: Array
    unserved: Array
    target: Array
    radius: float
    count_served: int
    vehicle: Array


def animate(frames: list[Frame]) -> bytes:
    """A looping GIF."""
    figure = new_figure(8.4, 4.4)
    figure.set_dpi(80)
    canvas = FigureCanvasAgg(figure)
    grid = figure.add_gridspec(3, 2, width_ratios=(1.15, 1))
    field = figure.add_subplot(grid[:, 0])
    times = [frame.time for frame in frames]
    path = np.array([frame.vehicle for frame in frames])
    rims = [frame.target[:2] + side * frame.radius for frame in frames for side in (-1, 1)]
    dots = [part for frame in frames for part in (frame.served, frame.unserved)]
    frame_around(field, np.vstack([*dots, *rims, path[:, :2]]))
    (unserved,) = field.plot([], [], ".", color=GREY, markersize=3, label="Unserved")
    (served,) = field.plot([], [], ".", color=BLUE, markersize=3, label="Served")
    disc = Circle((0, 0), 0, fill=False, color=BLUE)
    field.add_patch(disc)
    (trail,) = field.plot([], [], color=ORANGE, linewidth=2)
    (drone,) = field.plot([], [], "X", color=ORANGE, mec="k", markersize=6, label="Drone")
    field.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, frameon=False, markerscale=1.2
    )

    series: dict[str, list[float]] = {
        "Users served": [frame.count_served for frame in frames],
        "Radius, m": [frame.radius for frame in frames],
        "Drone to\ntarget, m": [math.dist(frame.vehicle, frame.target) for frame in frames],
    }
    curves = []
    for row, (label, values) in enumerate(series.items()):
        axes = figure.add_subplot(grid[row, 1])
        axes.set(xlim=(0, times[-1] + 1), ylim=(0, 1.1 * max(*values, 1)), ylabel=label)
        axes.grid(alpha=0.3)
        curves += axes.plot([], [], color=ORANGE if row == 2 else BLUE)
    axes.set_xlabel("Time, s")

    # The axes are drawn once, and each frame only adds what moves.
    moving = [unserved, served, disc, trail, drone, *curves]
    for artist in moving:
        artist.set_animated(True)
    canvas.draw()
    background, images = canvas.copy_from_bbox(figure.bbox), []
    for index in np.unique(np.linspace(0, len(frames) - 1, _MAX_FRAMES).astype(int)):
        frame = frames[index]
        unserved.set_data(*frame.unserved.T)
        served.set_data(*frame.served.T)
        disc.set(center=frame.target[:2], radius=frame.radius)
        trail.set_data(*path[: index + 1, :2].T)
        drone.set_data(*path[index : index + 1, :2].T)
        for curve, values in zip(curves, series.values(), strict=True):
            curve.set_data(times[: index + 1], values[: index + 1])
        canvas.restore_region(background)
        for artist in moving:
            figure.draw_artist(artist)
        images.append(Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB"))

    palette = images[-1].quantize(48, method=2)  # octree keeps the rare colours
    first, *rest = (image.quantize(palette=palette, dither=0) for image in images)
    buffer = io.BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=160, loop=0)
    return buffer.getvalue()
