"""launch_testing: demo.launch.py publishes a target and flies to it."""

import unittest

import launch_testing
from geometry_msgs.msg import PoseStamped

from test.nodes import launch_support


def generate_test_description():
    return launch_support.description("demo", speed="0")


class TestRunning(launch_support.WorldTest):
    def test_the_vehicle_reaches_the_target(self):
        world = self.world
        targets = world.collect(PoseStamped, "target_pose")
        world.until(lambda: float(world.status("flight_bridge").get("distance_m", 99)) < 1, 120)
        assert targets[-1].pose.position.z == 30


@launch_testing.post_shutdown_test()
class TestAfter(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
