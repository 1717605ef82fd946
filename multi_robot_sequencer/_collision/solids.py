"""Bodies as the kernel reads them: capsules around convex pieces around trees of triangles. Lengths are in metres."""

from typing import Annotated, NamedTuple

from .._compiled.decorators import by_reference
from .._compiled.records import Table, dtype_of
from .._kinematics.rigid import PoseField, VecField
from .convex import Vertices

SKIN = 1e-4
"""Primitives are shrunk by this and rounded out again, so that mere contact can be told from overlap."""
NO_TREE = -1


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
    root: int
    """Of a mesh's tree in `Solids.nodes`, or NO_TREE."""
    closed: bool
    """Whether the mesh has an inside."""


class SolidBody:
    capsule: CapsuleField
    first_piece: int
    end_piece: int


class TreeNode:
    """A node of a bounding volume hierarchy: an axis-aligned box in its mesh's frame. A leaf holds one triangle."""

    centre: VecField
    half_sizes: VecField
    subtree_size: int
    """Nodes in its subtree, itself included. They follow it in preorder, so adding this skips them."""
    first_vertex: int
    """Of its first triangle. Each triangle has three vertices of its own, in a row."""


@by_reference
class Solids(NamedTuple):
    bodies: Table[SolidBody]
    pieces: Table[Piece]
    nodes: Table[TreeNode]
    vertices: Vertices
