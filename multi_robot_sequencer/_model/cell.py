"""What stands in the room. Units are metres, radians and seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .geometry import Array, Body, identity

NEAR_AN_END = 5
"""Times the cell's padding: how far the flange may get from a traverse's end before the padding holds in full."""


@dataclass(frozen=True, eq=False)
class Joint:
    """A URDF joint that moves when the arm does: one of the arm's own, or a mimic of one.

    Frame 0 is the arm's base, and joint k of `Arm.joints` moves frame k + 1. Its value is
    `multiplier * q[leader] + offset`, for the arm's joint vector q.
    """

    parent: int
    """The frame that it is fixed to, which comes earlier."""
    origin: Array
    """Pose of the moved frame in the parent frame, at value 0."""
    axis: Array
    """Unit vector in the moved frame."""
    prismatic: bool
    leader: int
    multiplier: float = 1.0
    offset: float = 0.0
    mimic: bool = False


@dataclass(frozen=True)
class Visual:
    """A URDF visual, left unread until something is drawn. `pose` is in the link's own frame."""

    kind: str
    """box, cylinder, sphere or mesh, sized as `Shape` is; for a mesh, `size` is the x, y, z scale."""
    size: tuple[float, ...]
    pose: Array
    file: Path | None = None
    """None for a primitive, and for a mesh that could not be found."""
    rgba: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Link:
    """A link, as the body `ROBOT/LINK`, whose pose is given in frame `frame` of its arm."""

    body: Body
    frame: int
    visuals: tuple[Visual, ...] = ()


@dataclass(frozen=True, eq=False)
class Fingers:
    """The joints of a hand that the arm does not drive, and that a task may move. Vectors leave out mimic joints."""

    names: tuple[str, ...]
    """As in the plan, with the prefix."""
    start: Array
    """Where they stand as a plan starts and ends, which is how `Arm.links` has them."""
    lower: Array
    upper: Array
    sliding: tuple[bool, ...]
    aliases: Mapping[str, tuple[int, float, float]]
    """For each name that a task may use: the finger that the joint follows, the multiplier and the offset."""
    joints: tuple[Joint, ...]
    """They continue `Arm.joints`, as mimics of a joint vector that has the fingers after the arm's own joints."""
    links: Mapping[str, tuple[int, Array]]
    """For each link that they move, by its body's name: its frame among those, and its pose there."""

    def goals(self, positions: Mapping[str, float]) -> dict[int, float]:
        """By finger, the values that put some joints at `positions`. Joints that this hand lacks are passed over."""
        goals = {}
        for name in (name for name in positions if name in self.aliases):
            finger, multiplier, offset = self.aliases[name]
            value = (positions[name] - offset) / multiplier
            goals[finger] = float(min(max(value, self.lower[finger]), self.upper[finger]))
        return goals


@dataclass(frozen=True, eq=False)
class Stand:
    """Where a tool is parked. `pose` is the flange's, in the world."""

    pose: Array
    lift: float
    seconds: float
    touch: tuple[str, ...] = ()
    blend: float = 0.0
    """That of the first and last move of a tool change."""


@dataclass(frozen=True, eq=False)
class Tool:
    """A tool. The shapes of `body`, which is called `ROBOT/NAME`, and `tcp` are in the flange's frame."""

    name: str
    body: Body
    tcp: Array = field(default_factory=identity)
    stand: Stand | None = None


@dataclass(frozen=True, eq=False)
class Arm:
    """A serial arm. Joint vectors run from the root to the flange, and leave out mimic joints."""

    name: str
    joint_names: tuple[str, ...]
    """As in the plan, with the prefix."""
    base: Array
    """Frame 0, in the world."""
    joints: tuple[Joint, ...]
    links: tuple[Link, ...]
    flange_frame: int
    flange_offset: Array
    """The flange in frame `flange_frame`."""
    lower: Array
    upper: Array
    """Position limits; infinite for a continuous joint."""
    velocity: Array
    acceleration: Array
    home: Array
    tools: Mapping[str, Tool] = field(default_factory=dict)
    mounted: str | None = None
    disabled_pairs: frozenset[frozenset[str]] | None = None
    """Pairs of body names that the SRDF disables; None when there is no SRDF."""
    braking: Array | None = None
    """Deceleration allowed in a stop; None means `acceleration`."""
    flange_link: str = ""
    root_link: str = ""
    urdf: Path | None = None
    prefix: str = ""
    """What the cell puts before the URDF's joint names."""
    group: str | None = None
    """The SRDF group, where the cell names one."""
    idle: Mapping[str, float] = field(default_factory=dict)
    """Where each joint that the arm does not drive stands, by its name with the prefix. Mimics are left out."""
    fingers: Fingers | None = None
    jerk: Array | None = None
    """None if no joint has a limit on it; else infinite for those that have none."""
    tool_speed: float | None = None
    """The most for the flange and for the mounted tool's `tcp`, in m/s."""
    keep_configuration: tuple[str, ...] = ()
    """Which of shoulder, elbow and wrist stay on the side of their singularity that they have at `home`."""

    @property
    def dof(self) -> int:
        return len(self.joint_names)

    @property
    def deceleration(self) -> Array:
        """That which is allowed in a stop."""
        return np.asarray(self.acceleration if self.braking is None else self.braking, float)

    def own_joints_to(self, frame: int) -> frozenset[int]:
        """Indices into `joints` of the arm's own (not mimic) joints between the base and a frame."""
        found = set()
        while frame:
            joint = self.joints[frame - 1]
            if not joint.mimic:
                found.add(frame - 1)
            frame = joint.parent
        return frozenset(found)

    def in_hand(self, link: Link) -> bool:
        """Whether a link lies past the arm's last joint."""
        return len(self.own_joints_to(link.frame)) == self.dof

    def neighbours(self, a: Link, b: Link) -> bool:
        """Whether at most one of the arm's joints lies between two links, which exempts the pair."""
        return len(self.own_joints_to(a.frame) ^ self.own_joints_to(b.frame)) <= 1


def jerk_limits(arm: Arm) -> Array:
    """Infinite for a joint that has none."""
    return np.full(arm.dof, np.inf if arm.jerk is None else arm.jerk, float)


@dataclass(frozen=True, eq=False)
class Cell:
    """The arms and fixtures of a cell."""

    arms: Mapping[str, Arm]
    fixtures: Mapping[str, Body] = field(default_factory=dict)
    clearance: float = 0.01
    lag: float = 0.0
    """Seconds by which any arm may fall behind the plan without losing clearance."""
    allowed_pairs: frozenset[frozenset[str]] = frozenset()
    """Pairs of body names that are never checked, such as those a MoveIt scene allows."""
    source: str = "cell"
    """The file's name, for messages."""
    interlocks: bool = False
    """Whether a plan is to stay valid however late any arm runs."""
    padding: float | None = None
    """What traverses must keep from all that stands still. With None they aim at 3 mm, unchecked."""
