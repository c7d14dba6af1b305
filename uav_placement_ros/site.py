"""The settings that tie the site frame to the Earth."""

import math
from dataclasses import dataclass

from .options import UNSET, Options, option


@dataclass(frozen=True, kw_only=True)
class Origin(Options):
    """The place on Earth from which positions count."""

    origin_latitude: float = option(UNSET, "Latitude of the site origin", "deg", (-90, 90))
    origin_longitude: float = option(UNSET, "Longitude of the site origin", "deg", (-180, 180))
    origin_altitude: float = option(
        UNSET, "Ground level at the site origin, above mean sea level", "m", (-500, 9000)
    )

    @property
    def has_origin(self) -> bool:
        """Whether both the latitude and the longitude are set."""
        return not (math.isnan(self.origin_latitude) or math.isnan(self.origin_longitude))

    def refuse_half_origin(self) -> None:
        """For the start of a node; a running one may be given the two one after the other."""
        if math.isnan(self.origin_latitude) != math.isnan(self.origin_longitude):
            raise ValueError("origin_latitude and origin_longitude must be set together")


@dataclass(frozen=True, kw_only=True)
class SiteSettings(Origin):
    """The frame of all positions: metres east, north and up from the site origin."""

    frame_id: str = option("map", "Name of the site frame")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.frame_id:
            raise ValueError("frame_id must not be empty")

    def same_site(self, other: "SiteSettings") -> bool:
        """Whether positions mean the same under both."""
        return all(
            repr(getattr(self, n)) == repr(getattr(other, n)) for n in SiteSettings.options()
        )
