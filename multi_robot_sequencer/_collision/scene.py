"""A cell as the kernel reads it: arms, what stands still, and which pairs are exempt. Lengths are in metres."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compiled.decorators import by_reference
from .._compiled.records import Table
from .._kinematics.chain import ChainJoint
from .._kinematics.rigid import PoseField, VecField
from .solids import Solids

Flags = NDArray[np.uint8]
"""For each group of obstacles, how a query treats it."""
AVOID, HAND_MAY_TOUCH, SOFT, HIT = 1, 2, 4, 8
"""The bits of `Flags`. A SOFT group does not fail the query, which marks it HIT instead."""

TRAVERSE_MARGIN = 0.003
"""What a traverse keeps from what stands still, unless it starts or ends closer."""
HOME_MARGIN = 0.03
"""The same, on top of the clearance, from arms at home: more than a track sample's sweep at usual speeds."""


class SceneArm:
    dof: int
    frame_count: int
    flange_frame: int
    first_link: int
    end_link: int
    """Its rows of `Scene.links`."""


class MovingLink:
    body: int
    frame: int
    in_hand: bool


class Obstacle:
    """A body that stands still, or one shape of a large one."""

    pose: PoseField
    low: VecField
    high: VecField
    """Its pose, and the corners of its axis-aligned box, in the world."""
    body: int
    solid: int
    """Its row of `Solids.bodies`."""
    group: int
    """Its index in `Flags`."""
    clearance: float
    """What every motion must keep from it."""
    margin: float
    """What a traverse keeps on top of that."""


class HeldBody:
    """A tool or a part in a hand."""

    pose: PoseField
    """In the frame that carries the flange."""
    body: int
    since: float
    until: float
    """Seconds, on the clock of the motion's knots, between which it is held."""


Held = Table[HeldBody]


@by_reference
class Scene(NamedTuple):
    solids: Solids
    arms: Table[SceneArm]
    chains: Table[Table[ChainJoint]]
    """By arm and frame."""
    links: Table[MovingLink]
    """The links that move and have shapes."""
    obstacles: Table[Obstacle]
    exempt: NDArray[np.bool_]
    finest: NDArray[np.int8]
    """Both by pair of bodies, the moving one first. Only the ends of a traverse can call for more detail than this."""
    clearance: float
    """Between arms, with the grace that `body_gap` gives taken back."""
