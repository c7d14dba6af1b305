"""Maps of a crowd and its disc."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from ..arrays import Array
from ..planning.geofence import Geofence
from ..planning.placement import Placement
from .report import degrees, format_power
from .style import BLUE, GREY, ORANGE, RED, literal, new_figure
from .survey import Survey


def plan_map(
    name: str, survey: Survey, placements: dict[str, Placement], fence: Geofence | None
) -> Figure:
    """One panel for each solver, all to one scale; for a single small disc, a close-up too."""
    panels = [(solver, each, False) for solver, each in placements.items()]
    rims = [np.add([at.x, at.y], side * at.radius) for _, at, _ in panels for side in (-1, 1)]
    shown = np.vstack([survey.xy, *rims, *([fence.corners.T] if fence else [])])
    solver, first, _ = panels[0]
    if len(panels) == 1 and len(first.served) and 5 * first.radius < np.ptp(shown, axis=0).max():
        panels.append((solver, first, True))

    figure = new_figure(5.4 * len(panels), 6.5)
    origin = f", metres from {degrees(*survey.site.origin[:2])}" if survey.site else ""
    figure.suptitle(f"{literal(name)}{origin}", fontsize=11)
    for index, (solver, each, close) in enumerate(panels, 1):
        axes = figure.add_subplot(1, len(panels), index)
        _draw(axes, survey.xy, each, fence)
        title = f"{solver}: {len(each.served):,} served, {format_power(each.tx_power_w)}"
        axes.set_title("Close-up" if close else title, fontsize=10)
        if close:
            frame(axes, np.array([each.x, each.y]), 1.4 * max(each.radius, 1))
        else:
            frame_around(axes, shown)
        _scale_bar(axes)
        legend_below(axes, columns=2)
    return figure


def legend_below(axes: Any, columns: int) -> None:
    """A legend that covers nobody."""
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.13), ncol=columns, frameon=False, fontsize=9
    )


def _draw(axes: Any, xy: Array, placement: Placement, fence: Geofence | None) -> None:
    centre = placement.x, placement.y
    served, unserved = xy[placement.served], np.delete(xy, placement.served, axis=0)
    dots = {"s": 22 if len(xy) < 200 else 9, "linewidths": 0, "rasterized": len(xy) > 20_000}
    axes.scatter(*unserved.T, color=GREY, label=f"Unserved ({len(unserved):,})", **dots)
    axes.scatter(*served.T, color=BLUE, label=f"Served ({len(served):,})", **dots)
    disc = Circle(centre, placement.radius, facecolor=BLUE + "14", edgecolor=BLUE)
    axes.add_patch(disc).set_label(f"Disc, radius {placement.radius:.1f} m")
    label = f"UAV, {placement.altitude:.0f} m up"
    axes.plot(*centre, "X", color=ORANGE, markeredgecolor="k", markersize=9, label=label)
    if fence:
        axes.add_patch(Polygon(fence.corners.T, fill=False, color=RED, ls="--", label="Geofence"))


def frame_around(axes: Any, points: Array) -> None:
    """Show a square that holds all the points."""
    low, high = points.min(axis=0), points.max(axis=0)
    frame(axes, (low + high) / 2, max(0.53 * (high - low).max(), 5))


def frame(axes: Any, middle: Array, reach: float) -> None:
    """Show a square, with metres the same size both ways."""
    axes.set(xlim=(middle[0] - reach, middle[0] + reach), xlabel="East, m", aspect="equal")
    axes.set(ylim=(middle[1] - reach, middle[1] + reach), ylabel="North, m")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=5)


def _scale_bar(axes: Any) -> None:
    width = np.ptp(axes.get_xlim())
    decade = 10 ** np.floor(np.log10(width / 4))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= width / 4)
    axes.plot([0.04, 0.04 + length / width], [0.04, 0.04], "k", lw=2.5, transform=axes.transAxes)
    backing = {"facecolor": "w", "alpha": 0.7, "linewidth": 0, "pad": 1}
    axes.text(0.04, 0.06, f"{length:g} m", transform=axes.transAxes, fontsize=9, bbox=backing)
