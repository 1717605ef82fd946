"""A ros2_control configuration: a folder with one URDF that names the hardware, and `controllers.yaml`."""

from dataclasses import dataclass
from pathlib import Path

from .._files import limits
from .._files.examples import share_folder
from .._files.macros import expand
from .._files.text import read_text
from .._model.errors import InputError
from .parameter_files import read_parameters


@dataclass(frozen=True)
class ControlConfig:
    description: str
    parameter_file: Path
    controllers: tuple[str, ...]


def built_in_control() -> Path:
    """For the built-in cell, on mock hardware."""
    return share_folder() / "config" / "ros2_control"


def read_control(folder: Path) -> ControlConfig:
    urdfs = sorted([*folder.glob("*.urdf.xacro"), *folder.glob("*.urdf")])
    if len(urdfs) != 1:
        raise InputError(f"{folder}: a ros2_control configuration needs one *.urdf.xacro or *.urdf, not {len(urdfs)}")
    description = expand(read_text(urdfs[0], limits.DOCUMENT_BYTES), urdfs[0], ())
    if "<ros2_control" not in description:
        raise InputError(f"{urdfs[0]}: it has no <ros2_control> element, and so names no hardware")
    path = folder / "controllers.yaml"
    if not path.exists() and (folder / "ros2_controllers.yaml").exists():  # As MoveIt's Setup Assistant names it.
        path = folder / "ros2_controllers.yaml"
    names = [name.split(".") for name in read_parameters(path, "controller_manager")]
    controllers = tuple(name[0] for name in names if name[1:] == ["type"])
    if not controllers:
        raise InputError(f"{path}: it gives controller_manager no controller with a `type`")
    return ControlConfig(description, path, controllers)
