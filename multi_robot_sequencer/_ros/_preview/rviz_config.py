"""config/cell.rviz, fitted to a cell."""

import math
from pathlib import Path

import yaml

from ..._files.examples import share_folder
from ..._model.cell import Cell
from ..parameter_files import read_mapping
from .stage import stage_of

_DISTANCE = 3.1
"""Of the camera, in radii of the cell."""


def write_rviz_config(path: Path, cell: Cell, world_frame: str) -> Path:
    config = read_mapping(share_folder() / "config" / "cell.rviz")
    stage = stage_of(cell)
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = world_frame
    manager["Views"]["Current"] |= {
        "Distance": _DISTANCE * stage.radius,
        "Focal Point": dict(zip("XYZ", (0.6 * stage.centre + 0.4 * stage.overhead).tolist(), strict=True)),
        "Yaw": (stage.heading - math.pi / 2) % math.tau,
    }
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    return path
