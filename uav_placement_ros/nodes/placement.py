"""Node `placement`: users in, a target out."""

from concurrent.futures import Future, ThreadPoolExecutor
from time import monotonic
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Float64, Header
from visualization_msgs.msg import MarkerArray

from ..crowd.table import Crowd
from ..planning.deadline import Deadline
from ..planning.placement import Placement
from ..planning.tracker import Tracker
from ..site import SiteSettings
from . import topics
from .health import ERROR, OK, WARN, Health
from .intake import Intake
from .markers import markers
from .messages import PlacementMessage, placement_message, pose_message
from .parameters import declare
from .runner import run
from .settings import PlacementSettings

_SOLVE_SHARE = 0.6  # of a period; the rest is for messages


class _Solve(NamedTuple):
    crowd: Crowd
    deadline: Deadline
    started: float
    result: Future[Placement | None]


class PlacementNode(Node):
    """Solves in a worker thread, so that messages and signals are taken meanwhile."""

    def __init__(self) -> None:
        super().__init__("placement")
        self._settings = declare(self, PlacementSettings, self._reconfigure)
        self._health = Health(self)
        self._target = self.create_publisher(PoseStamped, topics.TARGET, topics.LATCHED)
        self._radius = self.create_publisher(Float64, topics.RADIUS, topics.LATCHED)
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, 1)
        if PlacementMessage:
            self._whole = self.create_publisher(PlacementMessage, topics.PLACEMENT, topics.LATCHED)
        else:
            self.get_logger().info(
                "the uav_placement messages are not built: running without ue/demands and placement"
            )

        self._latest_time = 0.0
        self._intake = Intake(self, self._health, self._now, self._settings)
        self._tracker = Tracker()
        self._worker = ThreadPoolExecutor(1)
        self._solve: _Solve | None = None
        self._solved = self.create_guard_condition(self._finish)
        self._ticks = 0
        self._status = (WARN, "waiting for users")
        self._figures: dict[str, object] = {"users": 0, "served": 0}
        self._timer = self.create_timer(self._settings.period, self._tick)
        # Without /clock, the ROS timer never fires; this one reports that.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._reporter = self.create_timer(1.5, self._report, clock=steady)

    def wind_down(self) -> None:
        """Cut a running solve short, and wait for its thread."""
        self._abandon_solve()
        self._worker.shutdown()

    def _now(self) -> float:
        now: float = self.get_clock().now().nanoseconds / 1e9
        if now < self._latest_time:
            self.get_logger().info("the clock jumped back: starting afresh")
            self._start_afresh()
        self._latest_time = now
        return now

    def _start_afresh(self) -> None:
        self._abandon_solve()
        self._intake.start_afresh(self._settings)
        self._tracker = Tracker()

    def _abandon_solve(self) -> None:
        if self._solve:
            self._solve.deadline.cancel()
        self._solve = None

    def _reconfigure(self, settings: PlacementSettings) -> None:
        old, self._settings = self._settings, settings
        if settings.period != old.period:
            self.destroy_timer(self._timer)
            self._timer = self.create_timer(settings.period, self._tick)
        if any(repr(getattr(old, n)) != repr(getattr(settings, n)) for n in SiteSettings.options()):
            self._start_afresh()  # positions in the old frame mean nothing in the new one

    def _tick(self) -> None:
        now, settings = self._now(), self._settings
        if self._solve:
            return
        crowd = self._intake.table.active(now, settings.ue_timeout, settings.default_rate_bps)
        deadline = Deadline(min(settings.time_budget, _SOLVE_SHARE * settings.period))
        started = monotonic()
        result = self._worker.submit(
            self._tracker.update, crowd.xy, crowd.rates, now, settings, deadline
        )
        self._solve = _Solve(crowd, deadline, started, result)
        result.add_done_callback(lambda _: self._solved.trigger())

    def _finish(self) -> None:
        if not (self._solve and self._solve.result.done()):
            return
        (crowd, deadline, started, result), self._solve = self._solve, None
        if error := result.exception():
            self._health.fault("solver", f"the solve failed, so the last target stands: {error!r}")
            return
        self._ticks += 1
        self._figures = {"users": len(crowd.ids), "served": 0, "load_bps": 0.0}
        self._figures["solve_time_s"] = round(monotonic() - started, 4)
        self._status = (WARN, "nobody to serve")
        if placement := result.result():
            self._publish(placement, crowd)
            shown = ("x", "y", "altitude", "radius", "load_bps", "tx_power_w", "optimal")
            self._figures |= {name: getattr(placement, name) for name in shown}
            self._figures["served"] = served = len(placement.served)
            if deadline.cut_short:
                self._status = (WARN, "out of time: the answer is valid but not proven optimal")
            elif served:
                self._status = (OK, f"serving {served} of {len(crowd.ids)} users")
        self._report()

    def _publish(self, placement: Placement, crowd: Crowd) -> None:
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._settings.frame_id)
        self._target.publish(pose_message(header, placement.x, placement.y, placement.altitude))
        self._radius.publish(Float64(data=placement.radius))
        if PlacementMessage:
            self._whole.publish(placement_message(header, placement, crowd.ids))
        if self._markers.get_subscription_count():
            self._markers.publish(markers(header, crowd.xy, placement, self._settings.fence))

    def _report(self) -> None:
        self._reporter.reset()
        now, (level, summary) = self._now(), self._status
        if now == 0 and self.get_parameter("use_sim_time").value:
            self._health.fault("no_clock", "use_sim_time is set, but nothing publishes /clock")
            level, summary = ERROR, "stalled"
        age = round(now - self._intake.last_input, 3)
        self._health.publish(
            level, summary, self._figures | {"input_age_s": age, "ticks": self._ticks}
        )


def main() -> None:
    """Run the node."""
    run("placement", PlacementNode, PlacementNode.wind_down)


if __name__ == "__main__":
    main()
