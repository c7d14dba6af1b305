"""Imports run one way, and logic stays free of ROS."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[1] / "uav_placement_ros"
BELOW = {
    "world": set(),
    "fleet": set(),
    "planning": {"world", "fleet"},
    "crowd": {"planning"},
    "flight": {"world", "planning"},
    "view": {"world", "planning", "crowd"},
    "nodes": {"world", "fleet", "planning", "crowd", "flight", "view"},
    "cli": {"world", "fleet", "planning", "crowd", "flight", "view", "nodes"},
}


def imported(path):
    package = ".".join(path.relative_to(SOURCE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package).split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", BELOW)
def test_layer(layer):
    for path in (SOURCE / layer).rglob("*.py"):
        names = list(imported(path))
        layers = {name[1] for name in names if name[0] == SOURCE.name and name[1:]} & set(BELOW)
        assert layers <= BELOW[layer] | {layer}, path
        if layer not in ("nodes", "cli") and path.name != "px4_dds_link.py":
            assert not [name for name in names if name[0] == "rclpy" or "_msgs" in name[0]], path
