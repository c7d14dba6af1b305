"""`python -m uav_placement_ros` is the uav-placement command."""

import sys

from .cli.main import main

sys.exit(main())
