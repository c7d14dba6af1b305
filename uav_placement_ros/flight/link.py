"""What the pilot needs from a link."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from ..geodesy import Geodetic

# MAVLink's component ids and command numbers, which PX4's DDS topics use too
AUTOPILOT, COMPANION = 1, 191
SET_MODE, ARM, TAKE_OFF = 176, 400, 22
_RESULTS = {1: "temporarily rejected", 2: "denied", 3: "unsupported", 4: "failed", 6: "cancelled"}


class Command(Enum):
    """All that the pilot ever asks of a vehicle."""

    CONTROL = "offboard control"
    HOLD = "Hold"
    ARM = "arming"
    TAKE_OFF = "take-off"


@dataclass
class Vehicle:
    """The last that was heard. Times are on the pilot's steady clock."""

    status_time: float = -math.inf
    mode: str = "unknown"
    in_control_mode: bool = False  # Offboard or Guided
    in_hold_mode: bool = False
    armed: bool = False
    landed: bool = True
    needs_take_off_command: bool = False
    unsupported: str = ""  # why this kind of vehicle cannot be flown

    position_time: float = -math.inf
    position: Geodetic | None = None
    position_valid: bool = False
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)  # m/s east, north, up
    yaw: float = 0.0  # rad from east
    home: Geodetic | None = None

    # The answers to the last command. PX4 can both accept and refuse one.
    accepted: bool = False
    refusal: str = ""

    def acknowledge(self, command: int, result: int) -> None:
        """Keep an answer."""
        if command in (SET_MODE, ARM, TAKE_OFF):
            self.accepted |= result == 0
            self.refusal = _RESULTS.get(result, self.refusal)

    def forget_answer(self) -> None:
        """Before a new command."""
        self.accepted, self.refusal = False, ""


class Link(Protocol):
    """Translates, and decides nothing. No method may block."""

    @property
    def trouble(self) -> str:
        """What is wrong with the connection, if known."""

    def poll(self, now: float) -> Vehicle:
        """Take in what has arrived."""

    def command(self, command: Command, height: float = 0.0) -> None:
        """Send a command once. `height` is a take-off's, in metres above home."""

    def stream(self, setpoint: Geodetic) -> None:
        """Send one position setpoint."""

    def close(self) -> None:
        """Let go of the connection."""
