"""A plan in words and readable units."""

import math

import numpy as np

from ..crowd.rates import RATE_CLASSES, format_rate
from ..planning.placement import Placement
from ..planning.settings import Settings
from .survey import Survey

_MAX_RATES, _MAX_IDS = 8, 6


def summary(survey: Survey, placement: Placement, settings: Settings) -> str:
    """Where to hover, and who is served at which rate."""
    if not len(placement.served) and settings.solver != "max_coverage":
        causes = "each rate is above the capacity, or its user is out of reach of the geofence"
        return f"Nobody can be served: {causes if survey.ids else 'no user asks for a rate'}."
    load = f"{format_rate(placement.load_bps)} of {format_rate(settings.capacity_bps)}"
    proof = "proven optimal" if placement.optimal else "not proven optimal"
    lines = [f"Hover at  x {placement.x:.2f} m, y {placement.y:.2f} m"]
    if survey.site:
        origin = degrees(*survey.site.origin[:2])
        lines = [
            f"Hover at  {degrees(*survey.site.degrees(placement.x, placement.y))}",
            f"          x {placement.x:.2f} m, y {placement.y:.2f} m from {origin}",
        ]
    lines += [
        f"Altitude  {placement.altitude:.1f} m",
        f"Radius    {_metres(placement.radius)} m ({placement.edge_loss_db:.1f} dB at the edge)",
        f"Served    {len(placement.served):,} of {len(survey.ids):,} users, {load}",
        f"Power     {format_power(placement.tx_power_w)}",
        f"Solver    {settings.solver}, {proof}",
        "",
        f"{'Rate':<24}{'Served':>8}{'Unserved':>10}  Served ids",
    ]
    classes = {rate: f" ({name})" for name, rate in RATE_CLASSES.items()}
    rates, asked = placement.rates_bps, survey.rates[placement.served]
    for band in np.array_split(np.arange(len(rates)), min(len(rates), _MAX_RATES) or 1)[::-1]:
        if len(band):
            low, high = rates[band[0]], rates[band[-1]]
            label = format_rate(high) + classes.get(high, "")
            served = placement.served[(low <= asked) & (asked <= high)]
            ids = [_printable(str(survey.ids[user])) for user in served[:_MAX_IDS]]
            lines.append(
                f"{label if low == high else f'up to {format_rate(high)}':<24}{len(served):>8,}"
                f"{placement.unserved_per_rate[band].sum():>10,}  "
                f"{', '.join(ids + ['...'] * (len(served) > _MAX_IDS))}".rstrip()
            )
    return "\n".join(lines)


def comparison(placements: dict[str, Placement]) -> str:
    """One column for each solver."""
    columns = [["", "Served", "x, m", "y, m", "Altitude, m", "Radius, m", "Load", "Power"]]
    for solver, each in placements.items():
        place = f"{each.x:.2f}", f"{each.y:.2f}", f"{each.altitude:.1f}", _metres(each.radius)
        cost = format_rate(each.load_bps), format_power(each.tx_power_w)
        columns.append([solver, f"{len(each.served):,}", *place, *cost])
    rows = zip(*columns, strict=True)
    return "\n".join(f"{name:<12}" + "".join(f"{c:>21}" for c in cells) for name, *cells in rows)


def degrees(latitude: float, longitude: float) -> str:
    """A place, to a decimetre."""
    return f"{abs(latitude):.6f}° {'NS'[latitude < 0]}, {abs(longitude):.6f}° {'EW'[longitude < 0]}"


def format_power(watts: float) -> str:
    """Power in a unit that suits it, and in dBm."""
    if watts == 0:
        return "0 W"
    scale, unit = (1, "W") if watts >= 1 else (1e3, "mW") if watts >= 1e-3 else (1e6, "µW")
    return f"{watts * scale:.3g} {unit} ({10 * math.log10(watts) + 30:.1f} dBm)"


def _metres(radius: float) -> str:
    return f"{radius:.{3 if radius < 10 else 2}f}"


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)  # no escape codes to the terminal
