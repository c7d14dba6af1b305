import pytest

pytest.importorskip("rclpy", reason="needs ROS 2 (rclpy)")
