"""The users that `plan` places for: one moment of a file, in the site frame."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..crowd.files.recording import Recording
from ..crowd.rates import format_rate
from ..geodesy import Site
from ..nodes.settings import PlacementSettings


@dataclass(frozen=True)
class Survey:
    """`ids` are as typed, or row numbers from 0. `notes` say how the users were chosen."""

    ids: list[str] | list[int]
    xy: Array
    rates: Array
    site: Site | None
    notes: list[str]


def take_survey(recording: Recording, at: str | None, settings: PlacementSettings) -> Survey:
    """The users who ask for something, at their last positions or at a time."""
    if recording.in_degrees and settings.geofence and not settings.has_origin:
        raise ValueError(
            "the geofence is in metres from the site origin, so a file in degrees needs "
            "--origin-latitude and --origin-longitude"
        )
    if settings.fence and np.ptp(settings.fence.corners, axis=1).max() < 0.5:
        raise ValueError("the geofence looks like degrees; give it in metres from the site origin")
    rows, notes = _moment(recording, at)
    rates = recording.rates[rows]
    if (unstated := np.isnan(rates)).any():
        who = "every user" if unstated.all() else f"{unstated.sum():,} users with no rate"
        notes.append(f"{format_rate(settings.default_rate_bps)} for {who} (--rate)")
        rates = np.where(unstated, settings.default_rate_bps, rates)
    else:
        notes.append("every user's rate is the file's")
    if idle := np.count_nonzero(rates == 0):
        notes.append(f"left out {idle:,} idle, with a rate of 0")
    rows, rates = rows[rates > 0], rates[rates > 0]
    users = recording.user[rows].tolist()
    return Survey(
        [recording.names[user] for user in users] if recording.names else users,
        recording.metres(settings)[rows],
        rates,
        recording.site(settings),
        recording.notes + notes,
    )


def _moment(recording: Recording, at: str | None) -> tuple[Array, list[str]]:
    times, show = recording.times, recording.time_format.show
    if times is None:
        if at is not None:
            raise ValueError("--at needs a time column, and the file has none")
        return recording.last, []
    start, end = times.min(), times.max()
    span = show(start) if start == end else f"{show(start)} to {show(end)}"
    if not recording.names and start < end:
        if len(np.unique(times)) * 2 <= len(times):  # frames of a film, not one row a person
            if at is None:
                raise ValueError(
                    f"the file has frames from {span} but no ids; choose one with --at, "
                    "name the ids with --id-column, or use --time-column none"
                )
            frame = times[times <= _time(recording, at, start, end, span) + 1e-6].max()
            return np.flatnonzero(times == frame), [f"took the frame at {show(frame)}"]
        if at is None:
            return recording.last, [f"no ids, so took each row as one user ({span})"]
    if at is None:
        notes = [f"took each user's last position ({span})"]
        if start < end and len(recording.last) == len(times):
            notes.append("no id repeats; if another column names the users, use --id-column")
        return recording.last, notes
    time = _time(recording, at, start, end, span)
    rows = recording.at(time)
    absent = len(recording.last) - len(rows)
    return rows, [f"took the crowd at {show(time)}; {absent:,} had not yet come or had left"]


def _time(recording: Recording, at: str, start: float, end: float, span: str) -> float:
    try:
        time = recording.time_format.typed(at.strip(), start)
    except ValueError as error:
        raise ValueError(f"--at: {error}") from None
    if not start - 1e-6 <= time <= end + 1e-6:
        raise ValueError(f"--at {at} is outside the file's times, {span}")
    return time
