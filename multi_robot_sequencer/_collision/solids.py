"""Bodies as the kernel reads them: capsules around convex pieces around trees of triangles. Lengths are in metres."""

from typing import Annotated, NamedTuple

import numpy as np

from .._compiled.decorators import by_reference, inner
from .._compiled.records import Table, dtype_of
from .._kinematics.rigid import Floats, PoseField, VecField
from .convex import Vertices

SKIN = 1e-4
"""Shapes that may lie flush are shrunk by this, so that mere contact can be told from overlap."""
CORNER_RECESS = 3
"""Shrinking a mesh moves no vertex by more than this many times as far as its faces."""
NO_TREE = -1
ANY_STEPS = 1 << 62


class Capsule:
    """All points within `radius` of a segment."""

    start: VecField
    end: VecField
    radius: float


CapsuleField = Annotated[Capsule, dtype_of(Capsule)]


class Piece:
    """One shape of a body: a primitive, or a mesh with its convex hull. See `Convex` for the fields that it shares."""

    pose: PoseField
    capsule: CapsuleField
    """Both in the body's frame."""
    kind: int
    first_vertex: int
    vertex_count: int
    support_row: int
    half_sizes: VecField
    rounding: float
    centre: VecField
    """With `half_sizes` and `rounding`, a box around it in its own frame."""
    inset: float
    """How far a mesh's faces have been moved inwards. A primitive is rounded out again instead."""
    root: int
    """Of a mesh's tree in `Solids.nodes`. NO_TREE if the shape is convex."""
    first_probe: int
    end_probe: int
    """Its rows of `Vertices.points` that have one point of each of its separate shells."""
    is_mesh: bool
    closed: bool
    """Whether the mesh has an inside."""
    may_lie_flush: bool
    """Whether it may touch a mesh: true of all but an arm's links."""


class SolidBody:
    capsule: CapsuleField
    first_piece: int
    end_piece: int


class TreeNode:
    """An oriented box around some triangles of a mesh. A leaf holds one triangle."""

    pose: Annotated[Floats, (np.float32, 12)]
    """In the mesh's frame."""
    half_sizes: Annotated[Floats, (np.float32, 3)]
    subtree_size: Annotated[int, np.int32]
    """Nodes in its subtree, itself included. They follow it in preorder, so adding this skips them."""
    parent_offset: Annotated[int, np.int32]
    """How many rows before it its parent lies."""
    first_vertex: Annotated[int, np.int32]
    """Of its first triangle. Each triangle has three vertices of its own, in a row."""


class Watch:
    """Ends queries early. One that is ended says so, or else errs towards a collision."""

    halted: int
    """Another thread sets this."""
    steps_left: int
    """A step is about one distance between convex solids."""


@by_reference
class Solids(NamedTuple):
    bodies: Table[SolidBody]
    """After those of the bodies comes a row for each piece on its own."""
    pieces: Table[Piece]
    nodes: Table[TreeNode]
    vertices: Vertices
    watch: Watch


@inner
def must_stop(solids: Solids, steps: int) -> bool:
    """Count some steps as done."""
    solids.watch.steps_left -= steps
    return solids.watch.halted != 0 or solids.watch.steps_left < 0
