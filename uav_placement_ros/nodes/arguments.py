"""Let a list mix `0` and `0.5`, which ROS's own YAML parser refuses."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import yaml


def with_uniform_lists(argv: list[str], scratch: Path) -> list[str]:
    """The command line with such lists mended, in `-p` values and in copies of files."""
    mended = list(argv)
    for index, (flag, value) in enumerate(pairwise(argv), 1):
        if flag in ("-p", "--param"):
            name, separator, text = value.partition(":=")
            mended[index] = name + separator + _floats_in_lists(text)
        elif flag == "--params-file":
            try:
                text = Path(value).read_text(encoding="utf-8-sig")
            except (OSError, UnicodeError) as error:
                raise ValueError(f"cannot read the parameter file {value}: {error}") from None
            if (uniform := _floats_in_lists(text)) != text:
                copy = scratch / f"{index}-{Path(value).name}"
                copy.write_text(uniform, encoding="utf-8")
                mended[index] = str(copy)
    return mended


def _floats_in_lists(text: str) -> str:
    try:
        ends = sorted(set(_integer_ends(yaml.compose(text))), reverse=True)
    except yaml.YAMLError:
        return text  # ROS will name the error
    for end in ends:
        text = f"{text[:end]}.0{text[end:]}"
    return text


def _integer_ends(node: yaml.Node | None) -> Iterator[int]:
    if isinstance(node, yaml.MappingNode):
        for _, child in node.value:
            yield from _integer_ends(child)
    elif isinstance(node, yaml.SequenceNode):
        plain = [
            item for item in node.value if isinstance(item, yaml.ScalarNode) and not item.style
        ]
        integers = [item for item in plain if re.fullmatch(r"[-+]?\d+", item.value)]
        if len(integers) < len(plain):
            yield from (item.end_mark.index for item in integers)
