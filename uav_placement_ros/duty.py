"""What a bridge tells a fleet's planner, in its status on /diagnostics."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

BRIDGE = "flight_bridge"  # a status is named NAMESPACE/flight_bridge


class Duty(Enum):
    """Whether a drone would follow a target."""

    READY = "ready"  # on the ground; a target starts it
    SERVING = "serving"  # taking off or flying for us
    AWAY = "away"  # flown by somebody else, on its way home, or unable to start
    SILENT = "silent"  # no telemetry


class Standing(NamedTuple):
    """The planner's part of a bridge's status."""

    duty: Duty = Duty.SILENT
    airborne: bool = False
    endurance: float = math.nan  # s until it must leave for home; NaN if unknown

    def values(self) -> dict[str, object]:
        """As diagnostic values."""
        known = {"endurance_s": round(self.endurance)} if math.isfinite(self.endurance) else {}
        return {"duty": self.duty.value, "airborne": str(self.airborne).lower(), **known}

    @classmethod
    def parse(cls, values: Mapping[str, str]) -> "Standing":
        """From diagnostic values. What cannot be read counts as silence."""
        try:
            endurance = float(values.get("endurance_s", "nan"))
            return cls(Duty(values["duty"]), values["airborne"] == "true", endurance)
        except (KeyError, ValueError):
            return cls()
