"""What the two launch_testing files share."""

import tempfile
import unittest
from pathlib import Path

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from .harness import World


def description(name, **arguments):
    file = get_package_share_path("uav_placement") / "launch" / f"{name}.launch.py"
    source = PythonLaunchDescriptionSource(str(file))
    included = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([included, ReadyToTest()])


class WorldTest(unittest.TestCase):
    def setUp(self):
        self.world = World(Path(tempfile.gettempdir()))
        self.addCleanup(self.world.close)
