"""A crowd as a file holds it: one instant, or tracks through time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...geodesy import Site, middle_of
from ...site import SiteSettings
from .times import TimeFormat


@dataclass
class Recording:
    """Rows sorted by user, then time. Its methods return indices of rows."""

    names: list[str] | None  # each user's id as typed, if the file has ids
    user: Array  # each row's user, counted from 0 in order of appearance
    coordinates: Array  # (2, rows): x and y, or latitude and longitude
    in_degrees: bool
    rates: Array  # bit/s; NaN where the file gives none
    times: Array | None  # s
    time_format: TimeFormat
    notes: list[str]  # how the file was read

    def site(self, settings: SiteSettings) -> Site | None:
        """The settings' site; without one, a site in the middle of a crowd given in degrees."""
        if self.in_degrees:
            return Site.of(settings, middle_of(*self.coordinates))
        return Site.if_set(settings)

    def metres(self, settings: SiteSettings) -> Array:
        """Every row's position in the site frame, as (rows, 2)."""
        site = self.site(settings)
        return site.xy(*self.coordinates) if site and self.in_degrees else self.coordinates.T

    @cached_property
    def last(self) -> Array:
        """Each user's last row."""
        return np.flatnonzero(np.diff(self.user, append=-1))

    @cached_property
    def first(self) -> Array:
        """Each user's first row."""
        return np.flatnonzero(np.diff(self.user, prepend=-1))

    @cached_property
    def ends(self) -> Array:
        """When each user counts as gone: as their next row is missed. Never, if nobody has two."""
        assert self.times is not None
        steps = np.diff(self.times)[np.diff(self.user) == 0]
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
        own = (self.times[self.last] - self.times[self.first]) / (self.last - self.first).clip(1)
        return self.times[self.last] + 0.99 * np.maximum(own, usual)

    def at(self, time: float) -> Array:
        """The latest row of each user whose track has begun and not ended."""
        assert self.times is not None
        passed = np.add.reduceat((self.times <= time + 1e-6).astype(int), self.first)
        return (self.first + passed - 1)[(passed > 0) & (time < self.ends)]
