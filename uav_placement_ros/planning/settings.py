"""The settings of a placement. Importing this module loads no NumPy."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..options import Options, option

if TYPE_CHECKING:
    from .channel import Channel
    from .geofence import Geofence

MAX_USERS = 1_000_000
MAX_COORDINATE = 1e8  # metres: room for any map projection, and still precise to a micrometre

# a, b, and the mean extra loss in dB with and without line of sight
ENVIRONMENTS = {
    "suburban": (4.88, 0.43, 0.1, 21.0),
    "urban": (9.61, 0.16, 1.0, 20.0),
    "dense_urban": (12.08, 0.11, 1.6, 23.0),
    "high_rise": (27.23, 0.08, 2.3, 34.0),
}
SOLVERS = ("exact", "density_aware", "max_coverage")


@dataclass(frozen=True, kw_only=True)
class Airspace(Options):
    """Where the UAV may be."""

    min_altitude: float = option(30.0, "Lowest altitude above the site origin", "m", (0.1, 1e5))
    max_altitude: float = option(120.0, "Highest altitude above the site origin", "m", (0.1, 1e5))
    geofence: tuple[float, ...] = option(
        (),
        "Corners x1, y1, x2, y2, ... of a convex polygon that the UAV stays inside",
        "m",
        (-MAX_COORDINATE, MAX_COORDINATE),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_altitude > self.max_altitude:
            raise ValueError(
                f"min_altitude ({self.min_altitude:g} m) is above "
                f"max_altitude ({self.max_altitude:g} m)"
            )
        _ = self.fence  # building it checks it

    @cached_property
    def fence(self) -> Geofence | None:
        """The geofence as a polygon (internal)."""
        from .geofence import Geofence

        return Geofence(self.geofence) if self.geofence else None


@dataclass(frozen=True, kw_only=True)
class Settings(Airspace):
    """Everything that `place` needs besides the users. Impossible values raise ValueError."""

    solver: str = option("exact", "How the centre is found", choices=SOLVERS)
    objective: str = option(
        "users",
        "What exact maximises: users served, or traffic with nobody passed over",
        choices=("users", "traffic"),
    )
    environment: str = option("suburban", "Surroundings of the users", choices=tuple(ENVIRONMENTS))
    custom_environment: tuple[float, ...] = option(
        (), "a, b, and the extra loss in dB with and without line of sight; replaces environment"
    )
    capacity_bps: float = option(2e8, "Capacity of the base station", "bit/s", (1e-3, 1e15))
    bandwidth_hz: float = option(2e7, "Bandwidth shared by the served users", "Hz", (1, 1e12))
    carrier_hz: float = option(2e9, "Carrier frequency", "Hz", (1e6, 1e12))
    max_path_loss_db: float = option(100.0, "Most path loss to a served user", "dB", (1, 200))
    noise_dbm_per_hz: float = option(-174.0, "Noise power density", "dBm/Hz", (-250, 0))
    iterations: int = option(1000, "Iterations of density_aware", "", (1, 10**9))
    seed: int = option(0, "Seed of the random choices", "", (0, 2**32 - 1))
    time_budget: float = option(
        10.0, "Time after which a solver returns its best so far", "s", (0, 86400)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.custom_environment:
            if len(self.custom_environment) != 4:
                raise ValueError("custom_environment takes four numbers: a, b, eta_los, eta_nlos")
            a, b, los_db, nlos_db = self.custom_environment
            if not (a > 0 and b > 0 and 0 <= los_db <= nlos_db):
                raise ValueError("custom_environment needs a > 0, b > 0, 0 <= eta_los <= eta_nlos")
        if self.channel.max_radius == 0:
            loss = self.channel.loss_db(self.min_altitude, 0.0)
            raise ValueError(
                f"max_path_loss_db ({self.max_path_loss_db:g} dB) reaches nobody: the loss "
                f"straight down from min_altitude ({self.min_altitude:g} m) is {loss:.1f} dB"
            )

    @cached_property
    def channel(self) -> Channel:
        """The radio model that these settings describe (internal)."""
        from .channel import shared_channel

        return shared_channel(
            self.custom_environment or ENVIRONMENTS[self.environment],
            self.carrier_hz,
            self.max_path_loss_db,
            (self.min_altitude, self.max_altitude),
        )


@dataclass(frozen=True, kw_only=True)
class TrackerSettings(Settings):
    """When a held target moves. With all three at 0, it follows each tick's optimum."""

    switch_margin_users: float = option(
        0.02, "Move for this fraction more users (or traffic, under that objective)", "", (0, 100)
    )
    switch_margin_db: float = option(
        1.0, "Move for this much less path loss at the edge", "dB", (0, 100)
    )
    dwell_time: float = option(3.0, "Time for which a move must stay worthwhile", "s", (0, 86400))
