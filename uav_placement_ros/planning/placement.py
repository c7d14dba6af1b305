"""The answer: where to hover, and what that achieves."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from .admission import Admission, Users
from .channel import transmit_power_w
from .settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Placement:
    """Served users are inside the radius and the loss limit, and within the capacity."""

    x: float  # m east
    y: float  # m north
    altitude: float  # m above the site origin
    radius: float  # m
    served: Array = field(repr=False)  # indices into the input, ascending
    load_bps: float
    tx_power_w: float
    edge_loss_db: float  # path loss at the radius
    optimal: bool  # proven best for its solver's aim; never so for density_aware
    rates_bps: Array = field(repr=False)  # the distinct rates asked for, ascending
    served_per_rate: Array = field(repr=False)
    unserved_per_rate: Array = field(repr=False)


def describe(
    users: Users,
    settings: Settings,
    centre: Array,
    altitude: float,
    admission: Admission,
    *,
    optimal: bool,
) -> Placement:
    """Work out the load, power and tallies of serving `admission` from a position."""
    served = admission.served  # its order does not hang on the input's, so neither do the sums
    rates = users.rates[served]
    distances = np.hypot(*(users.points[:, served] - centre[:, None]))
    losses = settings.channel.loss_db(altitude, distances)
    distinct, asking = _tally(users.rates)
    served_per_rate = np.bincount(distinct.searchsorted(rates), minlength=len(distinct))
    return Placement(
        x=float(centre[0]),
        y=float(centre[1]),
        altitude=altitude,
        radius=admission.radius,
        served=np.sort(served),
        load_bps=min(float(rates.sum()), settings.capacity_bps),  # rounding aside, it fits
        tx_power_w=transmit_power_w(
            losses, rates, settings.bandwidth_hz, settings.noise_dbm_per_hz
        ),
        edge_loss_db=float(settings.channel.loss_db(altitude, admission.radius)),
        optimal=optimal,
        rates_bps=distinct,
        served_per_rate=served_per_rate,
        unserved_per_rate=asking - served_per_rate,
    )


def _tally(rates: Array) -> tuple[Array, Array]:
    if len(rates) and (rates == rates[0]).all():  # spares a sort
        return rates[:1].copy(), np.array([len(rates)])
    return np.unique(rates, return_counts=True)
