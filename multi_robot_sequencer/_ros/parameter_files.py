"""ROS parameter files, written and read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from .._files import limits
from .._files.text import read_text, reason
from .._model.errors import InputError


def write_parameters(path: Path, parameters: Mapping[str, Any]) -> Path:
    """A file that gives the parameters, which may be nested, to any node."""
    document = {"/**": {"ros__parameters": flattened(parameters)}}
    path.write_text(yaml.dump(document, Dumper=_QuotingDumper), encoding="utf-8")
    return path


def read_parameters(path: Path, node: str) -> dict[str, Any]:
    """What a file gives to the node of that name, in whichever namespace."""
    found: dict[str, Any] = {}
    for name, value in flattened(read_mapping(path)).items():
        nodes, _, parameter = name.partition(".ros__parameters.")
        if nodes.replace(".", "/").rpartition("/")[2] in (node, "*", "**"):
            found[parameter] = value
    return found


def read_mapping(path: Path) -> dict[str, Any]:
    """A YAML file of ROS or MoveIt, which may be empty."""
    try:
        document = yaml.safe_load(read_text(path, limits.DOCUMENT_BYTES)) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {reason(error)}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: it must hold keys with values")
    return document


def flattened(tree: Mapping[str, Any], above: str = "") -> dict[str, Any]:
    """Parameters as a node has them. ROS has no type for a null or an empty list, and one type to a list."""
    leaves: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            leaves |= flattened(value, f"{above}{key}.")
        elif isinstance(value, list) and set(map(type, value)) == {int, float}:
            leaves[f"{above}{key}"] = [float(number) for number in value]
        elif value is not None and value != []:
            leaves[f"{above}{key}"] = value
    return leaves


class _QuotingDumper(yaml.SafeDumper):
    """ROS reads unquoted text that looks like a number as one, and reads no alias."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


_QuotingDumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))
