"""A folder of MoveIt configuration, as the Setup Assistant writes it, as node parameters."""

from pathlib import Path
from typing import Any

import yaml

from .._files import limits
from .._files.examples import share_folder
from .._files.macros import expand
from .._files.text import read_text, reason
from .._model.errors import InputError


def built_in_config() -> Path:
    """For the built-in cell."""
    return share_folder() / "config" / "moveit"


def moveit_parameters(folder: Path) -> dict[str, Any]:
    """What move_group and the sequencer's IK need. The built-in pipeline is used if the folder has none."""
    pipeline = folder / "ompl_planning.yaml"
    parameters = {
        "robot_description": _xml(_only(folder, "*.urdf.xacro", "*.urdf")),
        "robot_description_semantic": _xml(_only(folder, "*.srdf", "*.srdf.xacro")),
        "robot_description_kinematics": _yaml(_only(folder, "kinematics.yaml")),
        "planning_pipelines": ["ompl"],
        "default_planning_pipeline": "ompl",
        "ompl": _yaml(pipeline if pipeline.is_file() else built_in_config() / pipeline.name),
    }
    if (joint_limits := folder / "joint_limits.yaml").is_file():
        parameters["robot_description_planning"] = _yaml(joint_limits)
    return parameters


def _only(folder: Path, *patterns: str) -> Path:
    found = next(filter(None, (sorted(folder.glob(pattern)) for pattern in patterns)), [])
    if len(found) != 1:
        raise InputError(f"{folder}: a MoveIt configuration needs one file {' or '.join(patterns)}, not {len(found)}")
    return found[0]


def _xml(path: Path) -> str:
    return expand(read_text(path, limits.DOCUMENT_BYTES), path, ())


def _yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(read_text(path, limits.DOCUMENT_BYTES)) or {}
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {reason(error)}") from None
