"""Where a cell is looked at from, and where there is room for text and controls."""

import math
from dataclasses import dataclass

import numpy as np

from ..._kinematics.forward import flange, frames
from ..._model.cell import Arm, Cell
from ..._model.geometry import Array

_SHORTEST_ARM = 0.4


@dataclass(frozen=True)
class Stage:
    """In the world frame."""

    centre: Array
    radius: float
    """Metres from the centre within which the arms work."""
    across: Array
    """The level unit vector that points to the viewer's right."""
    overhead: Array
    """A point behind and above the arms."""

    @property
    def away(self) -> Array:
        """The level unit vector that points away from the viewer."""
        return np.array([-self.across[1], self.across[0], 0.0])

    @property
    def heading(self) -> float:
        """The angle of `across` about z."""
        return math.atan2(self.across[1], self.across[0])


def stage_of(cell: Cell) -> Stage:
    """The viewer faces the long side of the cell."""
    feet = np.array([foot(arm) for arm in cell.arms.values()])
    length = max(map(_length, cell.arms.values()))
    centre = (feet.min(axis=0) + feet.max(axis=0)) / 2
    width, depth, height = np.ptp(feet, axis=0)
    across = np.array([0.0, 1.0, 0.0] if depth > 1.5 * width else [1.0, 0.0, 0.0])
    away = np.cross([0.0, 0.0, 1.0], across)
    overhead = centre + away * (np.ptp(feet @ away) / 2) + np.array([0.0, 0.0, height / 2 + 0.75 * length])
    return Stage(centre, float(np.linalg.norm(feet - centre, axis=1).max() + 0.6 * length), across, overhead)


def foot(arm: Arm) -> Array:
    """The position of the first joint. The base of an arm that shares its URDF is that of the whole robot."""
    return frames(arm, arm.home)[1, :3, 3]


def _length(arm: Arm) -> float:
    joints = frames(arm, arm.home)[[k + 1 for k, joint in enumerate(arm.joints) if not joint.mimic], :3, 3]
    spine = np.vstack([joints, flange(arm, arm.home)[:3, 3]])
    return max(float(np.linalg.norm(np.diff(spine, axis=0), axis=1).sum()), _SHORTEST_ARM)
