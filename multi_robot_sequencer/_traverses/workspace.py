"""The tables in which the single-arm planner works. They are made once, for one thread, and serve every arm."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._collision.movers import PlacedMover
from .._collision.pairs import Pair
from .._collision.scene import Held, HeldBody
from .._collision.world import World
from .._compiled.decorators import by_reference
from .._compiled.records import Table, new_record, new_table, new_tables
from .._kinematics.rigid import Floats, PoseField, VecField, as_row
from .._model.geometry import Array, Indices

LANES = 32
"""Postures along an edge that are looked at side by side."""
MOST_SPHERES = 16
"""For one mover."""
MOST_NODES = 1 << 14
"""In one tree."""
LONGEST_PATH = 512
"""Points, before shortening."""
REMEMBERED_PATHS = 256
LONGEST_REMEMBERED = 16
FROM_START, FROM_GOAL = range(2)
NO_NODE = -1
AT_START, AT_GOAL, IN_PASSING = range(3)
"""Rows of `Workspace.placed`."""
ON_EDGE, STRETCH_START, STRETCH_END, SAMPLE, NEW_NODE, SLID, CUT_START, CUT_END, SCRATCH_POSTURES = range(9)
"""Rows of `Workspace.scratch`, one for each use."""

Singles = NDArray[np.float32]


class LanePoses:
    numbers: Annotated[Floats, (np.float32, (12, LANES))]
    """A pose's twelve numbers, each for every lane."""


class Lanes:
    values: Annotated[Floats, (np.float32, LANES)]


class LaneSphere:
    centre: VecField
    """In the frame that carries it."""
    radius: float
    at: Annotated[Floats, (np.float32, (3, LANES))]
    """Its centre in the world, for every lane."""


class MoverCover:
    """The spheres that cover a mover."""

    frame: int
    mount: PoseField
    """The mover's pose in that frame."""
    sphere_count: int
    reach: float
    """Metres from the arm's base within which it always is."""
    travel: float
    """Metres: the most that it moves along the stretch that is being checked."""
    low: VecField
    high: VecField
    """A box in the world around all that it sweeps there."""


class Suspect:
    """A pair whose spheres come close between two lanes."""

    pair: int
    first_lane: int
    last_lane: int


class JointLimits:
    lower: float
    upper: float
    weight: float
    """In the distance between postures of the present leg: how far it moves the arm, as a share of the most."""


class Node:
    parent: int
    step: float
    """The longest edge that is tried from it, in the weighted distance. Failures shorten it."""


class RememberedPath:
    arm: int
    length: int
    """0 while the row is empty."""


class LegState:
    """What is being planned, and how much of each table it uses."""

    arm: int
    dof: int
    held_count: int
    mover_count: int
    pair_count: int
    node_counts: Annotated[Indices, (np.int64, 2)]
    """By tree."""
    edges_checked: int
    paths_remembered: int


@by_reference
class Workspace(NamedTuple):
    leg: LegState
    velocity: Array
    acceleration: Array
    limits: Table[Table[JointLimits]]
    """All three by arm and joint."""
    flanges: Array
    """By arm, its flange's pose in the frame that carries it."""
    tool_axes: Array
    """By body: for a tool, the z axis of its tool point in its own frame; else zeros."""
    held: Held
    pairs: Table[Pair]
    suspects: Table[Suspect]
    levers: Array
    placed: Table[Table[PlacedMover]]
    frames: Array
    rates: Array
    no_accelerations: Array
    """By frame: how far its joint moves along the stretch that is being checked, and zeros."""
    covers: Table[MoverCover]
    spheres: Table[Table[LaneSphere]]
    lane_frames: Table[LanePoses]
    sines: Lanes
    cosines: Lanes
    slack: Lanes
    """Metres between the spheres of one pair."""
    nodes: Table[Table[Node]]
    postures: Array
    """Both by tree and node."""
    weighted: Singles
    """The postures times the joints' weights, by tree, joint and node."""
    distances: Singles
    path: Array
    trial_path: Array
    """Polylines. Like all postures here, their rows have room for the arm with the most joints."""
    scratch: Array
    jacobian: Array
    times: Array
    knots: Array
    """For timing a polyline; the knots are flat, and take the shape that the arm needs."""
    remembered: Table[RememberedPath]
    remembered_points: Array


def new_workspace(world: World, most_held: int, more_obstacles: int = 0) -> Workspace:
    """For loads of up to `most_held` bodies, among the world's obstacles and some more."""
    scene = world.scene
    arms = world.arms
    dof = max(arm.dof for arm in arms)
    frames = int(scene.arms["frame_count"].max())
    movers = int((scene.arms["end_link"] - scene.arms["first_link"]).max()) + most_held
    pairs = movers * (movers + len(scene.obstacles) + more_obstacles)
    velocity, acceleration = np.ones((2, len(arms), dof))
    limits: Any = new_tables(JointLimits, len(arms), dof)
    for k, arm in enumerate(arms):
        velocity[k, : arm.dof] = arm.velocity
        acceleration[k, : arm.dof] = arm.acceleration
        limits["lower"][k, : arm.dof] = arm.lower
        limits["upper"][k, : arm.dof] = arm.upper
    tool_axes = np.zeros((len(world.body_names), 3))
    for tool in (tool for arm in arms for tool in arm.tools.values() if tool.body.name in world.body_index):
        tool_axes[world.body_index[tool.body.name]] = tool.tcp[:3, 2]
    return Workspace(
        leg=new_record(LegState, node_counts=(0, 0)),
        velocity=velocity,
        acceleration=acceleration,
        limits=limits,
        flanges=np.array([as_row(arm.flange_offset) for arm in arms]),
        tool_axes=tool_axes,
        held=new_table(HeldBody, most_held),
        pairs=new_table(Pair, pairs),
        suspects=new_table(Suspect, pairs),
        levers=np.zeros((movers, frames)),
        placed=new_tables(PlacedMover, 3, movers),
        frames=np.zeros((frames, 12)),
        rates=np.zeros(frames),
        no_accelerations=np.zeros(frames),
        covers=new_table(MoverCover, movers),
        spheres=new_tables(LaneSphere, movers, MOST_SPHERES),
        lane_frames=new_table(LanePoses, frames),
        sines=new_record(Lanes),
        cosines=new_record(Lanes),
        slack=new_record(Lanes),
        nodes=new_tables(Node, 2, MOST_NODES),
        postures=np.empty((2, MOST_NODES, dof)),
        weighted=np.empty((2, dof, MOST_NODES), np.float32),
        distances=np.empty(MOST_NODES, np.float32),
        path=np.zeros((LONGEST_PATH, dof)),
        trial_path=np.zeros((LONGEST_PATH, dof)),
        scratch=np.zeros((SCRATCH_POSTURES, dof)),
        jacobian=np.zeros((dof, 6)),
        times=np.zeros(LONGEST_PATH),
        knots=np.zeros(4 * LONGEST_PATH * (1 + 2 * dof)),
        remembered=new_table(RememberedPath, REMEMBERED_PATHS),
        remembered_points=np.zeros((REMEMBERED_PATHS, LONGEST_REMEMBERED, dof)),
    )
