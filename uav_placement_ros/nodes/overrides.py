"""Parameters that win over a parameter file, whatever sections it has."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

_PARAMETERS = "ros__parameters"


def write_overrides(values: Mapping[str, object], params_file: Path, path: Path) -> None:
    """Write a file for one node, to be given to it after `params_file`.

    ROS merges sections of the same name, and applies them in the order in which each name
    first appeared. So a later file is sure to win only if it repeats every earlier section.
    """
    sections: dict[str, Any] = {"/**": {_PARAMETERS: values}}

    def repeat(node: yaml.Node | None, copy: dict[str, Any]) -> None:
        for key, child in node.value if isinstance(node, yaml.MappingNode) else ():
            if key.value == _PARAMETERS:
                copy[_PARAMETERS] = values
            else:
                repeat(child, copy.setdefault(str(key.value), {}))

    try:
        repeat(yaml.compose(params_file.read_bytes()), sections)
    except yaml.YAMLError as error:
        raise ValueError(f"params_file {params_file}: {' '.join(str(error).split())}") from None
    # As JSON, text is always quoted, and so never taken for a number.
    path.write_text(json.dumps(sections, ensure_ascii=False), encoding="utf-8")
