"""A kinematic stand-in for an autopilot: its modes, arming and time-outs, and no physics."""

import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..geodesy import Geodetic, Site, swap_ned_enu
from .autopilots import ARDUCOPTER, PX4, Autopilot, px4_mode
from .codec import Codec, mavlink
from .link import ARM, SET_MODE, TAKE_OFF

_ACCEPTED, _REJECTED, _UNSUPPORTED, _FAILED = 0, 1, 3, 4
_BOOT = 2.0  # s until the estimator is ready
_OFFBOARD_LOSS = 1.0  # s, PX4's COM_OF_LOSS_T
_IDLE_DISARM = 10.0  # s armed on the ground
_GAIN, _SPEED, _CLIMB, _DESCENT = 1.0, 12.0, 3.0, 1.5  # 1/s, and PX4's limits in m/s
_PX4_STREAMS = {
    "GLOBAL_POSITION_INT": 0.05,
    "EXTENDED_SYS_STATE": 0.2,
    "ESTIMATOR_STATUS": 1.0,
    "HOME_POSITION": 2.0,
}


class SimVehicle:
    """Give it messages with `receive`, and time with `step`. Positions are metres from home."""

    def __init__(self, codec: Codec, autopilot: Autopilot, home: Geodetic, system_id: int) -> None:
        self.site = Site(home)
        self.position: Array = np.zeros(3)
        self.velocity: Array = np.zeros(3)
        self.mode = "Hold" if autopilot is PX4 else "Stabilize"
        self.armed = False
        self.healthy = True
        self._codec, self._autopilot, self._system = codec, autopilot, system_id
        self._goal: Array = self.position
        self._now = self._armed_at = 0.0
        self._setpoint_time = -math.inf
        self._failsafe = False
        # ArduPilot sends telemetry only once it has been asked.
        self._intervals = {"HEARTBEAT": 1.0} | (_PX4_STREAMS if autopilot is PX4 else {})
        self._due: dict[str, float] = {}

    @property
    def landed(self) -> bool:
        return bool(self.position[2] <= 0)

    @property
    def _located(self) -> bool:
        return self.healthy and self._now >= _BOOT

    @property
    def _streamed_to(self) -> bool:
        return self._now - self._setpoint_time < _OFFBOARD_LOSS

    def receive(self, message: Any) -> None:
        """Act on a message, if it is addressed to this vehicle."""
        if getattr(message, "target_system", None) not in (0, self._system):
            return
        kind = message.get_type()
        if kind == "SET_POSITION_TARGET_GLOBAL_INT":
            self._take_setpoint(message)
        elif kind == "COMMAND_LONG":
            asker = message.get_srcSystem(), message.get_srcComponent()
            if message.command == SET_MODE and self._autopilot is PX4:  # it answers twice
                self._codec.send("command_ack", SET_MODE, _ACCEPTED, 0, 0, *asker)
            self._codec.send("command_ack", message.command, self._obey(message), 0, 0, *asker)

    def step(self, seconds: float) -> None:
        """Let time pass, and send the telemetry that is due."""
        self._now += seconds
        if self.mode == "Offboard" and self.armed and not self._streamed_to:
            self.set_mode("Return")
            self._failsafe = True
        elif self._failsafe and self._streamed_to:  # PX4 really does go back by itself
            self.set_mode("Offboard")
        if self.armed:
            self._move(seconds)
        for kind, interval in self._intervals.items():
            if self._now >= self._due.get(kind, 0.0):
                self._due[kind] = self._now + interval - 1e-9
                self._send(kind)

    def set_mode(self, mode: str) -> None:
        """Change mode, as a pilot's switch would."""
        self.mode, self._goal = mode, self.position
        self._failsafe = False

    def _move(self, seconds: float) -> None:
        returning = self.mode in ("Return", "RTL")
        if returning:
            overhead = math.hypot(*self.position[:2]) < 1
            self._goal = np.array([0, 0, -2 if overhead else self.position[2]])
        elif self.mode == "Land":
            self._goal = np.array([*self.position[:2], -2])
        wanted: Array = _GAIN * (self._goal - self.position)
        wanted[:2] *= 0 if self.landed else _SPEED / max(math.hypot(*wanted[:2]), _SPEED)
        wanted[2] = min(max(wanted[2], -_DESCENT), _CLIMB)
        before, self.position = self.position, self.position + wanted * seconds
        self.position[2] = max(self.position[2], 0.0)
        self.velocity = (self.position - before) / seconds
        if not self.landed:
            self._armed_at = self._now
        elif returning or self.mode == "Land" or self._now - self._armed_at > _IDLE_DISARM:
            self.armed, self.velocity = False, np.zeros(3)
            if self._failsafe:
                self.set_mode("Offboard")

    def _take_setpoint(self, message: Any) -> None:
        if message.coordinate_frame != mavlink.MAV_FRAME_GLOBAL_INT:
            return
        self._setpoint_time = self._now
        if self.mode != self._autopilot.control:
            return
        place = Geodetic(message.lat_int / 1e7, message.lon_int / 1e7, message.alt)
        grounded = self._autopilot is ARDUCOPTER and self.landed  # it cancels a take-off too
        self._goal = self.position if grounded else self.site.local(place)

    def _obey(self, message: Any) -> int:
        px4, number = self._autopilot is PX4, message.command
        no = _REJECTED if px4 else _FAILED
        if not math.isfinite(message.param1 + message.param2 + message.param3):
            return no
        if number == SET_MODE:
            main, sub = int(message.param2), int(message.param3)
            mode = self._autopilot.modes.get(px4_mode(main, sub) if px4 else main)
            if mode is None or (mode == "Offboard" and self.armed and not self._streamed_to):
                return no
            self.set_mode(mode)
        elif number == mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH:
            self.set_mode("Return" if px4 else "RTL")
        elif number == mavlink.MAV_CMD_NAV_LAND:
            self.set_mode("Land")
        elif number == ARM:
            starved = self.mode == "Offboard" and not self._streamed_to
            if (starved or not self._located) if message.param1 else not self.landed:
                return no
            self.armed, self._armed_at = bool(message.param1), self._now
        elif number == TAKE_OFF and not px4:
            if not (self.mode == "Guided" and self.armed and self.landed and message.param7 > 0):
                return no
            self._goal = np.array([*self.position[:2], message.param7])
        elif number == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL and message.param2 > 0:
            if not (kind := mavlink.mavlink_map.get(int(message.param1))):
                return no
            self._intervals[kind.msgname] = message.param2 / 1e6
        else:
            return _UNSUPPORTED
        return _ACCEPTED

    def _send(self, kind: str) -> None:
        send, flags = self._codec.send, 1023 if self._located else 229
        if kind == "HEARTBEAT":
            base_mode = 1 | (mavlink.MAV_MODE_FLAG_SAFETY_ARMED if self.armed else 0)
            status = mavlink.MAV_STATE_ACTIVE if self.armed else mavlink.MAV_STATE_STANDBY
            identity = mavlink.MAV_TYPE_QUADROTOR, self._autopilot.mav_autopilot
            send("heartbeat", *identity, base_mode, self._autopilot.number(self.mode), status)
        elif kind == "EXTENDED_SYS_STATE":
            send("extended_sys_state", 0, 1 if self.landed else 2)
        elif kind == "ESTIMATOR_STATUS":
            send("estimator_status", int(self._now * 1e6), flags, *[0] * 8)
        elif kind == "EKF_STATUS_REPORT":
            send("ekf_status_report", flags, *[0] * 5)
        elif kind == "HOME_POSITION" and self._now >= _BOOT:
            send("home_position", *_integers(self.site.origin), 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
        elif kind == "GLOBAL_POSITION_INT" and self._now >= _BOOT:
            place = _integers(self.site.geodetic(self.position))
            speeds = [round(100 * speed) for speed in swap_ned_enu(*self.velocity)]
            height = round(1000 * self.position[2])
            send("global_position_int", int(self._now * 1000) % 2**32, *place, height, *speeds, 0)


def _integers(place: Geodetic) -> tuple[int, int, int]:
    return round(place.latitude * 1e7), round(place.longitude * 1e7), round(place.altitude * 1000)
