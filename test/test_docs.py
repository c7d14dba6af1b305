"""The docs and the shipped parameter files stay true to the code."""

import re
from pathlib import Path

import pytest

from uav_placement_ros.cli.main import build_parser
from uav_placement_ros.cli.parameter_file import read_parameters
from uav_placement_ros.nodes.settings import NODES, PlacementSettings

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def table_under(heading):
    """The body rows of the first table after a heading of docs/interface.md."""
    section = (ROOT / "docs" / "interface.md").read_text().split(f"# {heading}\n")[1]
    return re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()[2:]


def parameter_tables():
    """Each parameter once: those of several nodes first, then each node's own."""
    groups = {name: dict(group.options()) for name, group in NODES.items()}
    shared = {
        n: spec for n, spec in groups["flight_bridge"].items() if groups["placement"].get(n) == spec
    }
    tables = {"Site and airspace": shared}
    for node, options in groups.items():
        tables[f"`{node}` parameters"] = {n: spec for n, spec in options.items() if n not in shared}
    return {
        heading: [
            f"| `{name}`{' †' * spec.fixed} | {spec.shown_default} | {spec.allowed} | {spec.description} |"
            for name, spec in options.items()
        ]
        for heading, options in tables.items()
    }


@pytest.mark.parametrize(("heading", "rows"), parameter_tables().items())
def test_parameter_tables(heading, rows):
    assert table_under(heading) == rows


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text()
    assert text.startswith("# ")
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists()
    for command in re.findall(r"^uav-placement ([^#\n]+)", text, re.MULTILINE):
        assert build_parser().parse_args(command.split()).command


def test_the_commented_parameter_file_shows_the_defaults():
    defaults = PlacementSettings()
    shown = read_parameters(ROOT / "config" / "placement.yaml")
    assert shown == {name: getattr(defaults, name) for name in shown}
