"""Play a crowd file through time."""

import numpy as np

from ..arrays import Array
from ..site import SiteSettings
from .files.recording import Recording
from .reports import user_id
from .table import Crowd


class Replay:
    """A file with no motion stays still for ever. Times when nobody is present are skipped."""

    def __init__(self, recording: Recording, site: SiteSettings, *, recentre: bool = False) -> None:
        self._recording = recording
        self._xy = recording.metres(site)
        if recentre:
            self._xy = self._xy - np.median(self._xy, axis=0)
        self._ids: Array = np.arange(len(recording.last))
        if recording.names:
            self._ids = np.array([user_id(name) for name in recording.names])
        self.duration = 0.0  # s; 0 for a still crowd
        if recording.times is not None and np.isfinite(recording.ends).all():
            starts, ends = np.sort(recording.times[recording.first]), np.sort(recording.ends)
            gaps = np.concatenate([[0], (starts[1:] - ends[:-1]).clip(0)]).cumsum()
            self._shifts = starts[0] + gaps  # from replay time to the file's, after each arrival
            self._arrivals = starts - self._shifts
            self.duration = float(ends[-1] - self._shifts[-1])

    def at(self, time: float, loop: bool) -> Crowd:
        """The crowd `time` seconds after the start; nobody once it is over."""
        recording = self._recording
        rows = recording.last
        if self.duration:
            time = time % self.duration if loop else time
            rows = recording.at(time + self._shifts[self._arrivals.searchsorted(time, "right") - 1])
        return Crowd(self._ids[recording.user[rows]], self._xy[rows], recording.rates[rows])
