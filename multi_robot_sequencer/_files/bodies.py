"""Shapes and bodies of a cell or task file."""

from typing import Final

import numpy as np

from .._model.geometry import Body, Shape
from . import units
from .document import Entry
from .library import Library
from .locate import locate
from .meshes import read_mesh
from .poses import read_pose

_PRIMITIVES: Final = ("box", "cylinder", "sphere")


def read_bodies(owner: Entry, key: str, library: Library) -> dict[str, Body | None]:
    """The bodies under a key, by name; None for one whose entry is broken."""
    bodies: dict[str, Body | None] = dict.fromkeys(owner.read(key, ()))
    for entry in owner.each(key):
        bodies[entry.name] = Body(entry.name, read_shapes(entry, library), read_pose(entry))
    return bodies


def read_shapes(body: Entry, library: Library) -> tuple[Shape, ...]:
    shapes = []
    for entry in body.each("shapes"):
        with entry.attempt():
            shapes.append(_read_shape(entry, library))
    return tuple(shapes)


def oversize(shape: Shape) -> str | None:
    """What to say of a mesh that is too large to be in metres."""
    extent = float(np.ptp(shape.bounds(), axis=0).max())
    if shape.mesh is None or extent <= units.LARGEST_LENGTH:
        return None
    return f"the mesh is {extent:.4g} m across, which looks like millimetres; if so, give it a scale of 0.001"


def _read_shape(entry: Entry, library: Library) -> Shape:
    pose, source = read_pose(entry), entry.one_of(*_PRIMITIVES, "mesh")
    for kind in _PRIMITIVES:
        if source.name == kind:
            if "scale" in entry:
                entry.problem("only a mesh takes a scale")
            units.check_lengths(source)
            return Shape(kind, tuple(np.ravel(source.value).tolist()), pose)
    scale = tuple(np.broadcast_to(entry.read("scale", 1.0), 3).tolist())
    with source.blamed():
        mesh = library.read(read_mesh, locate(source.value, entry.document.folder), scale)
    shape = Shape("mesh", (), pose, mesh)
    if doubt := oversize(shape):
        source.doubt(doubt)
    return shape
