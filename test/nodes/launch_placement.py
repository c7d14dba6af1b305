"""launch_testing: placement.launch.py takes its arguments and answers a cloud."""

import unittest

import launch_testing
from sensor_msgs.msg import PointCloud2

from test.nodes import launch_support
from test.nodes.harness import CONFIG
from uav_placement_ros.nodes.clouds import make_cloud


def generate_test_description():
    paper = str(CONFIG / "paper.yaml")
    return launch_support.description("placement", namespace="north", params_file=paper)


class TestRunning(launch_support.WorldTest):
    def test_it_answers_in_its_namespace_with_the_papers_altitude(self):
        cloud = make_cloud([[-200, 0], [200, 0]])
        self.world.repeat(self.world.publisher(PointCloud2, "/north/ue/positions"), cloud)
        self.world.expect("north/placement", served=2, altitude=30)
        assert self.world.status("north/placement")["radius"] == "200"


@launch_testing.post_shutdown_test()
class TestAfter(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
