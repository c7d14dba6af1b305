"""Node `monitor`: one status line a tick, from the other nodes' diagnostics."""

import math

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from . import topics
from .runner import run


class Monitor(Node):
    """Reports on the `placement` and `flight_bridge` of its own namespace."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self.placement: dict[str, str] = {}
        self.bridge: dict[str, str] = {}
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._take, 10)

    def tick(self) -> None:
        """Called for each new placement."""
        print(status_line(self.placement, self.bridge), flush=True)

    def _take(self, message: DiagnosticArray) -> None:
        prefix = self.get_namespace().rstrip("/")
        for status in message.status:
            values = {item.key: item.value for item in status.values}
            if status.name == f"{prefix}/flight_bridge":
                self.bridge = values
            elif status.name == f"{prefix}/placement":
                new = values["ticks"] != self.placement.get("ticks")
                self.placement = values
                if new and "radius" in values:
                    self.tick()


def status_line(placement: dict[str, str], bridge: dict[str, str]) -> str:
    """Users, served, target, radius, power, and how far off the vehicle is."""
    x, y, altitude, radius, power = (
        float(placement[name]) for name in ("x", "y", "altitude", "radius", "tx_power_w")
    )
    dbm = 10 * math.log10(power) + 30 if power else -math.inf
    line = (
        f"users {placement['users']:>4}  served {placement['served']:>3}  x {x:6.1f}  y {y:6.1f}  "
        f"H {altitude:5.1f}  radius {radius:5.1f} m  power {dbm:5.1f} dBm"
    )
    if bridge.get("state") == "flying" and "distance_m" in bridge:
        return f"{line}  vehicle {float(bridge['distance_m']):5.1f} m away"
    return f"{line}  vehicle {bridge['state']}" if bridge else line


def main() -> None:
    """Run the node."""
    run("monitor", Monitor)


if __name__ == "__main__":
    main()
