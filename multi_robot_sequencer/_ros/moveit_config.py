"""A MoveIt configuration, as the Setup Assistant writes it, as node parameters."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.dom import minidom

from .._files import limits
from .._files.examples import share_folder
from .._files.locate import locate
from .._files.macros import Arguments, expand
from .._files.text import read_text
from .._model.errors import InputError
from .parameter_files import flattened, read_mapping

_SAVED = ".setup_assistant"


def built_in_config() -> Path:
    """For the built-in cell."""
    return share_folder() / "config" / "moveit"


def moveit_parameters(folder: Path, xacro_args: str = "") -> dict[str, Any]:
    """What move_group and the sequencer's IK need, for a MoveIt package or its config folder.

    `xacro_args`, as `name:=value ...`, go on top of those that the Setup Assistant saved. The built-in pipeline is used
    if the folder has none.
    """
    if (folder / "config").is_dir():
        folder = folder / "config"
    saved = _saved_settings(folder.parent)
    arguments = _arguments(saved.get("urdf.xacro_args", ""), str(folder.parent / _SAVED))
    arguments |= _arguments(xacro_args, "xacro_args")
    pipeline = folder / "ompl_planning.yaml"
    parameters = {
        "robot_description": _without_hardware(_xml(_urdf(folder, saved), tuple(arguments.items()))),
        "robot_description_semantic": _xml(_srdf(folder, saved), ()),
        "robot_description_kinematics": read_mapping(_only(folder, "kinematics.yaml")),
        "planning_pipelines": ["ompl"],
        "default_planning_pipeline": "ompl",
        "ompl": read_mapping(pipeline if pipeline.is_file() else built_in_config() / pipeline.name),
    }
    if (joint_limits := folder / "joint_limits.yaml").is_file():
        parameters["robot_description_planning"] = read_mapping(joint_limits)
    return parameters


def _saved_settings(package: Path) -> dict[str, str]:
    """By names such as `urdf.package`. Older Setup Assistants wrote `URDF` and `SRDF`."""
    saved = flattened(read_mapping(package / _SAVED)) if (package / _SAVED).is_file() else {}
    return {name.lower().removeprefix("moveit_setup_assistant_config."): str(value) for name, value in saved.items()}


def _arguments(text: str, source: str) -> dict[str, str]:
    """The Setup Assistant hands the text to a shell, so quotes count. Options such as `--inorder` change nothing."""
    try:
        words = [word for word in shlex.split(text) if not word.startswith("-")]
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if wrong := [word for word in words if ":=" not in word]:
        raise InputError(f"{source}: the xacro argument '{wrong[0]}' is not written as name:=value")
    return {name: value for name, _, value in (word.partition(":=") for word in words)}


def _urdf(folder: Path, saved: Mapping[str, str]) -> Path:
    """As in MoveIt's own launch files, the folder's xacro comes before the description that it was made from."""
    if len(list(folder.glob("*.urdf.xacro"))) != 1 and (path := saved.get("urdf.relative_path")):
        package = saved.get("urdf.package")
        return locate(f"package://{package}/{path}" if package else path, folder.parent)
    return _only(folder, "*.urdf.xacro", "*.urdf")


def _srdf(folder: Path, saved: Mapping[str, str]) -> Path:
    named = folder.parent / saved.get("srdf.relative_path", "")
    return named if named.is_file() else _only(folder, "*.srdf", "*.srdf.xacro")


def _only(folder: Path, *patterns: str) -> Path:
    found = next(filter(None, (sorted(folder.glob(pattern)) for pattern in patterns)), [])
    if len(found) != 1:
        raise InputError(f"{folder}: a MoveIt configuration needs one file {' or '.join(patterns)}, not {len(found)}")
    return found[0]


def _xml(path: Path, arguments: Arguments) -> str:
    return expand(read_text(path, limits.DOCUMENT_BYTES), path, arguments)


def _without_hardware(urdf: str) -> str:
    """The Setup Assistant adds mock hardware, which a controller manager that came upon this URDF would load."""
    document = minidom.parseString(urdf)
    for element in document.getElementsByTagName("ros2_control"):
        assert element.parentNode is not None
        element.parentNode.removeChild(element)
    return document.toxml()
