"""How to start PX4 SITL from a checkout."""

import shutil
from pathlib import Path
from typing import NamedTuple

MODELS = {"gz": "gz_x500", "sih": "sihsim_quadx"}
HOME = (47.397742, 8.545594, 488.0)  # PX4's usual field, in Zurich

# These follow PX4's own start-up, since PX4_PARAM_NAV_DLL_ACT has no effect before 1.18.
_STARTUP = """\
. ./etc/init.d-posix/rcS
# x500 would refuse to arm without a ground station.
param set NAV_DLL_ACT 0
# Return when setpoints stop, whether or not there is a radio.
param set COM_OBL_RC_ACT 3
"""


class Process(NamedTuple):
    """A command, and what to add to its environment."""

    command: list[str]
    environment: dict[str, str]


def px4_process(checkout: str, simulator: str, home: tuple[float, ...], folder: Path) -> Process:
    """PX4 with `folder` for its parameters and logs, so that the user's own stay untouched."""
    build = _build_folder(checkout)
    if simulator == "gz":
        if not shutil.which("gz"):
            raise ValueError(
                "Gazebo (gz) is not installed; install Harmonic, or use simulator:=sih"
            )
        (folder / "gz_env.sh").symlink_to(build / "rootfs" / "gz_env.sh")
    (folder / "startup").write_text(_STARTUP)
    places = zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), map(str, home), strict=True)
    arguments = ["-d", "-s", str(folder / "startup"), "-w", str(folder), str(build / "etc")]
    return Process(
        [str(build / "bin" / "px4"), *arguments],
        {"PX4_SIM_MODEL": MODELS[simulator], **dict(places)},
    )


def agent_process(agent: str) -> Process:
    """The Micro XRCE-DDS Agent, on PX4's default port."""
    if not (path := shutil.which(agent)):
        raise ValueError(f"link px4_dds needs the Micro XRCE-DDS Agent, but {agent} was not found")
    return Process([path, "udp4", "-p", "8888"], {})


def _build_folder(checkout: str) -> Path:
    if not checkout:
        raise ValueError(
            "set px4_dir to your PX4 checkout, or simulator:=none to join a running PX4"
        )
    root = Path(checkout).expanduser().resolve()
    for build in (root / "build" / "px4_sitl_default", root):
        if (build / "bin" / "px4").is_file():
            return build
    if (root / "ROMFS").is_dir():
        raise ValueError(f"PX4 in px4_dir {root} is not built: run `make px4_sitl` there")
    raise ValueError(f"px4_dir {root} is not a PX4 checkout")
