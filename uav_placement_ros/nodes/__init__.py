"""The ROS 2 nodes. They convert, call and publish."""

import sys

from ..signals import exit_on_signal

# Under `python -m` and a node's name, this is the last code before its slow imports.
if sys.argv[:1] == ["-m"] and f"{__name__}." in sys.orig_argv[-len(sys.argv)]:
    exit_on_signal()
