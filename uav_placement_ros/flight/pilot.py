"""Every decision of the flight bridge, as one state machine on a steady clock."""

import math
from collections.abc import Callable
from enum import Enum

import numpy as np

from ..arrays import Array
from ..errors import BadInput
from ..geodesy import Site
from . import route
from .autopilots import ARDUCOPTER
from .battery import BatteryWatch, Level
from .link import Command, Link, Vehicle
from .ramp import Ramp
from .settings import FlightSettings

PERIOD = 0.05  # s between steps
ATTEMPTS = 5
RETRY = 2.0  # s; longer than a heartbeat, so a command's effect is seen before it is repeated
_PRIMING = 1.0  # s of setpoints that PX4 wants before Offboard
_MAX_STALL = 0.8  # s; after 1 s PX4 fails safe, and a resumed stream would take it back
_STATUS_GRACE = 2.0  # s that the status may be older than the position
_IN_TRANSIT = 0.2  # s for which a status may predate a command
_TAKE_OFF_TIME = 30.0  # s
_MAX_HOME_HEIGHT = 100.0  # m between home and the site origin; more is a wrong origin_altitude


class State(Enum):
    """Setpoints and commands go out only from PRIMING to RELEASING."""

    STANDBY = "standby"
    WAITING = "waiting"  # auto_start, until the vehicle is ready
    PRIMING = "priming"
    ENTERING = "entering"
    ARMING = "arming"
    TAKING_OFF = "taking off"  # ArduCopter only; PX4 lifts off for a higher setpoint
    FLYING = "flying"
    RELEASING = "releasing"


class Pilot:
    """Call `step` every `PERIOD`. `report` gets each change as (text, whether it is a fault)."""

    def __init__(
        self, link: Link, settings: FlightSettings, report: Callable[[str, bool], None]
    ) -> None:
        self.settings = settings
        self.state = State.WAITING if settings.auto_start else State.STANDBY
        self.reason = "for the vehicle" if settings.auto_start else "not enabled"
        self.faulted = False
        self.vehicle = Vehicle()
        self.battery = BatteryWatch(report)
        self.site: Site | None = None
        self.position: Array | None = None  # in the site frame
        self.target: Array | None = None
        self._link, self._report = link, report
        self._home: Array | None = None
        self._ramp = Ramp(np.zeros(3), np.zeros(3), settings)
        self._now = self._since = self._asked = self._target_time = -math.inf
        self._attempts = 0
        self._floor = 0.0
        self._mode_at_enable = ""
        self._may_arm = False
        self._parting = Command.HOLD  # the mode that RELEASING asks for

    @property
    def active(self) -> bool:
        """Whether the pilot has control, or is taking or returning it."""
        return self.state not in (State.STANDBY, State.WAITING)

    def enable(self, now: float) -> str:
        """Start to take control. Returns why not, or nothing."""
        self.step(now)
        if self.active:
            releasing = self.state is State.RELEASING
            return f"still handing over to {self._parting.value}" if releasing else ""
        if why_not := self._unready():
            return why_not
        self._begin()
        return ""

    def disable(self, now: float) -> None:
        """Hand the vehicle to Hold, if it was ours."""
        self.step(now)
        untouched = self.state is State.PRIMING and not self.vehicle.in_control_mode
        if untouched or self.state is State.WAITING:
            self._enter(State.STANDBY, "disabled")
        elif self.state not in (State.STANDBY, State.RELEASING):
            if self.state is not State.FLYING:
                self._restart_ramp()  # during a take-off, it is still on the ground
            self._hand_over(Command.HOLD, "disabled")

    def set_target(self, point: Array, frame_id: str, now: float) -> None:
        """Take a target in the site frame, or raise BadInput and keep the last one."""
        if frame_id != self.settings.frame_id:
            raise BadInput("frame", f"its frame_id is {frame_id!r}, not {self.settings.frame_id!r}")
        self._check(point)
        self.target, self._target_time = point, now

    def step(self, now: float) -> None:
        """Listen, decide, and send at most one setpoint and one command."""
        seconds, self._now = now - self._now, now
        self._listen()
        if self.state is State.WAITING:
            self._wait()
        elif self.active:
            if lost := self._lost(seconds):
                self._enter(State.STANDBY, lost, fault=True)
            else:
                self._advance()
            if self.active and self.state is not State.TAKING_OFF:  # a setpoint would cancel it
                self._stream(seconds)
        self.vehicle.overruled = ""

    def blind(self) -> str:
        """Why the vehicle's position is not known; nothing if it is."""
        vehicle, timeout = self.vehicle, self.settings.telemetry_timeout
        if self._now - vehicle.status_time > timeout + _STATUS_GRACE:
            return "no telemetry" + (f" ({self._link.trouble})" if self._link.trouble else "")
        if self._now - vehicle.position_time > timeout:
            return "no position telemetry"
        if not vehicle.position_valid:
            return "the position estimate is invalid"
        return "" if self.position is not None else "the vehicle's home is not known"

    def _listen(self) -> None:
        vehicle = self.vehicle = self._link.poll(self._now)
        # Home wanders by metres in flight, so it is taken only between flights.
        if vehicle.home and not (self.site and (vehicle.armed or self.active)):
            self.site = Site.of(self.settings, vehicle.home)
            self._home = self.site.local(vehicle.home)
        if self.site and vehicle.position and self._home is not None:
            self.position = self.site.local(vehicle.position)
            self.battery.update(vehicle, self.position, self._home, self.settings, self._now)
        if self._now - self._target_time > self.settings.target_timeout:
            self.target = None
        if self.target is not None:
            try:  # home, the limits or the charge may be newer than the target
                self._check(self.target)
            except BadInput as error:
                self.target = None
                self._report(f"dropped the target: {error}", True)

    def _check(self, target: Array) -> None:
        route.check_target(target, self._home, self.settings)
        if self.position is not None and self._home is not None:
            self.battery.check_target(target, self.position, self._home, self.settings)

    def _unready(self) -> str:
        if why_not := self.vehicle.unsupported or self.blind():
            return why_not
        assert self._home is not None
        height = self._home[2]
        too_high = height + route.LOWEST > self.settings.max_altitude
        if abs(height) > _MAX_HOME_HEIGHT or too_high:
            return f"home is {height:+.0f} m from the site origin's level; check origin_altitude"
        if not (self.vehicle.armed or self.settings.auto_start):
            return "the vehicle is disarmed, and only auto_start may arm it"
        if self.vehicle.landed and self.battery.level is Level.RESERVE:
            return self.battery.warning
        return ""

    def _wait(self) -> None:
        if self.vehicle.armed:
            self._enter(State.STANDBY, "auto_start leaves a vehicle that is already armed alone")
        elif why_not := self._unready():
            self.reason = why_not
        else:
            self._begin()

    def _begin(self) -> None:
        self._mode_at_enable = self.vehicle.mode
        self._may_arm = not self.vehicle.armed
        self._restart_ramp()
        self._enter(State.PRIMING, "taking control")

    def _lost(self, seconds: float) -> str:
        vehicle = self.vehicle
        if seconds > _MAX_STALL:
            return f"the bridge stalled for {seconds:.1f} s"
        if why_not := self.blind():
            return why_not
        if not (vehicle.armed or self._may_arm):
            return "the vehicle disarmed"
        if vehicle.in_control_mode:
            self._mode_at_enable = ""  # from here on, every other mode is somebody else's choice
            return vehicle.overruled
        if vehicle.mode != self._mode_at_enable and not self._handed_over():
            return f"the mode was changed to {vehicle.mode}"
        return ""

    def _advance(self) -> None:
        vehicle, state = self.vehicle, self.state
        self._may_arm &= not vehicle.armed
        if state is State.PRIMING:
            if self._now - self._since >= _PRIMING:
                self._enter(State.ENTERING)
        elif state is State.RELEASING:
            self._release()
        elif not vehicle.in_control_mode:
            self._ask(Command.CONTROL)
        elif not vehicle.armed:
            self._enter(State.ARMING)
            self._ask(Command.ARM)
        elif state is State.TAKING_OFF:
            self._take_off()
        elif state is not State.FLYING:
            self._restart_ramp()
            lift = vehicle.landed and vehicle.autopilot is ARDUCOPTER
            self._enter(State.TAKING_OFF if lift else State.FLYING, "in control")
        elif self.battery.calls_for_return(self.settings):
            self._hand_over(Command.RETURN, "the battery is at its reserve")

    def _hand_over(self, mode: Command, reason: str) -> None:
        self._parting = mode
        self._enter(State.RELEASING, reason)

    def _handed_over(self) -> bool:
        asked_for = self._parting.mode(self.vehicle.autopilot)
        return self.state is State.RELEASING and self.vehicle.mode == asked_for

    def _release(self) -> None:
        # Only a new status can show that Hold would not cancel somebody's Return.
        if self.vehicle.status_time < self._since + _IN_TRANSIT:
            return
        if self._handed_over():
            self._enter(State.STANDBY, f"{self.reason}; the vehicle is in {self.vehicle.mode}")
        else:
            self._ask(self._parting)

    def _take_off(self) -> None:
        assert self.position is not None
        assert self._home is not None
        height = self._ramp.position[2] + route.CLEARANCE
        if self.vehicle.landed:
            self._ask(Command.TAKE_OFF, height - self._home[2])
        elif self.position[2] > height - route.CLEARANCE / 2 and self.vehicle.velocity[2] < 0.2:
            self._ramp = Ramp(self.position, np.zeros(3), self.settings)
            self._enter(State.FLYING, "in control")
        elif self._now - self._since > _TAKE_OFF_TIME:
            self._enter(State.STANDBY, "the take-off timed out", fault=True)

    def _restart_ramp(self) -> None:
        assert self.position is not None
        assert self._home is not None
        landed = self.vehicle.landed
        velocity = np.zeros(3) if landed else np.array(self.vehicle.velocity)
        self._ramp = Ramp(self.position, velocity, self.settings)
        self._floor = (self.position if landed else self._home)[2] + route.CLEARANCE

    def _stream(self, seconds: float) -> None:
        assert self.position is not None
        assert self.site is not None
        ramp, limits = self._ramp, self.settings
        if self.state in (State.FLYING, State.RELEASING) and self.vehicle.in_control_mode:
            goal = ramp.lead(limits)
            if self.state is State.FLYING and not route.left_behind(
                ramp.position, self.position, limits
            ):
                goal = route.waypoint(self.target, goal, self.position, self._floor, limits)
            ramp.step(goal, seconds, limits)
        else:
            self._restart_ramp()
        self._link.stream(self.site.geodetic(self._ramp.position))

    def _ask(self, command: Command, height: float = 0.0) -> None:
        """Send a command if it is due, or give up after the last attempt."""
        if self._now - self._asked < RETRY:
            return
        if self._attempts == ATTEMPTS:
            refusal = self.vehicle.refusal
            outcome = f"was refused ({refusal})" if refusal else "timed out"
            self._enter(State.STANDBY, f"{command.value} {outcome}", fault=True)
            return
        self._attempts, self._asked = self._attempts + 1, self._now
        # Accepted yet not in the status: a pilot may have undone it between two heartbeats.
        if self.vehicle.refusal or not self.vehicle.accepted:
            self.vehicle.forget_answer()
            self._link.command(command, height)

    def _enter(self, state: State, reason: str = "", *, fault: bool = False) -> None:
        if state is self.state:
            return
        self.state, self.reason, self.faulted = state, reason or self.reason, fault
        self._since, self._asked, self._attempts = self._now, -math.inf, 0
        self.vehicle.forget_answer()
        self._report(f"{state.value}: {self.reason}", fault)
