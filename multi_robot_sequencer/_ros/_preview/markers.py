"""Bodies, lines and text as RViz markers."""

import colorsys
import hashlib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from geometry_msgs.msg import Pose, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from ..._kinematics.playback import all_bodies
from ..._model.cell import Cell, Link, Visual
from ..._model.geometry import Array, Body, Mesh, Shape
from ..._model.task import Problem
from .. import messages

Colour = tuple[float, float, float]

_ARM_COLOURS = (
    (0.2, 0.5, 0.9),
    (0.95, 0.55, 0.15),
    (0.25, 0.7, 0.4),
    (0.7, 0.4, 0.8),
    (0.85, 0.3, 0.3),
    (0.2, 0.75, 0.8),
    (0.9, 0.45, 0.7),
    (0.65, 0.75, 0.2),
)
_TOOL, _PART, _TABLE = (0.3, 0.3, 0.34), (0.95, 0.8, 0.25), (0.62, 0.63, 0.65)
_GOLDEN = 0.618034
"""Steps of this share of the colour wheel never return to a hue, and keep neighbours far apart."""
_PRIMITIVES = {"box": Marker.CUBE, "cylinder": Marker.CYLINDER, "sphere": Marker.SPHERE}
_INLINE_TRIANGLES, _INLINE_IN_ALL = 200, 1000
"""Larger meshes go by file: sending their points in every frame would hold up the watch on the arms."""
_PATH_WIDTH = 0.003


@dataclass(frozen=True)
class Finish:
    """How arms, tools and parts are painted."""

    opacity: float = 1.0
    paleness: float = 0.0
    """The share of white in an arm's colour."""
    swell: float = 0.0
    """The share by which shapes grow, so that their faces do not flicker against those of their doubles."""


@dataclass(frozen=True)
class Piece:
    """A marker that lies at `offset` in the frame of a body. The pieces of a group are hidden together."""

    body: str
    group: str
    offset: Array
    marker: Marker


def arm_colours(cell: Cell) -> dict[str, Colour]:
    return dict(zip(cell.arms, cycle(_ARM_COLOURS)))


def arm_group(name: str) -> str:
    return f"arm {name}"


def moving_pieces(problem: Problem, finish: Finish) -> Iterator[Piece]:
    """Of links, tools and parts."""
    painter = _Painter(problem, finish)
    for name, colour in arm_colours(problem.cell).items():
        arm = problem.cell.arms[name]
        red, green, blue = (share + finish.paleness * (1 - share) for share in colour)
        for link in arm.links:
            yield from painter.pieces(link.body.name, arm_group(name), _looks(link), (red, green, blue))
        for tool in arm.tools.values():
            yield from painter.pieces(tool.body.name, arm_group(name), tool.body.shapes, _TOOL)
    for part in problem.task.parts.values():
        yield from painter.pieces(part.name, "parts", part.shapes, _PART)


def fixture_pieces(problem: Problem) -> Iterator[Piece]:
    """The widest, on which the others tend to stand, is grey, and each of the others has a hue of its own."""
    painter = _Painter(problem, Finish())
    fixtures = problem.cell.fixtures.values()
    widest = max(fixtures, key=_width, default=None)
    for k, body in enumerate(fixtures):
        colour = _TABLE if body is widest else colorsys.hsv_to_rgb(k * _GOLDEN % 1, 0.5, 1.0)
        yield from painter.pieces(body.name, f"fixture {body.name}", body.shapes, colour)


def line(points: Array, colour: Colour) -> Marker:
    corners = [messages.point(xyz) for xyz in points]
    return Marker(type=Marker.LINE_STRIP, scale=Vector3(x=_PATH_WIDTH), color=rgba(colour), points=corners)


def text(words: str, position: Array, height: float, colour: Colour) -> Marker:
    """`height` is that of one line, in metres. RViz's font has only ASCII."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", words) if not unicodedata.combining(letter))
    return Marker(
        type=Marker.TEXT_VIEW_FACING,
        text=plain.encode("ascii", "replace").decode(),
        pose=Pose(position=messages.point(position)),
        scale=Vector3(x=0.5 * height, z=height),  # x is the width of a space.
        color=rgba(colour),
    )


def rgba(colour: Colour, opacity: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)


class _Painter:
    def __init__(self, problem: Problem, finish: Finish) -> None:
        self._finish = finish
        meshes = [shape.mesh for body in all_bodies(problem).values() for shape in body.shapes if shape.mesh]
        sizes = np.sort([len(mesh.faces) for mesh in meshes if len(mesh.faces) <= _INLINE_TRIANGLES])
        self._inline_below = sizes[np.cumsum(sizes) > _INLINE_IN_ALL].min(initial=_INLINE_TRIANGLES + 1)

    def pieces(self, body: str, group: str, looks: Sequence[Visual | Shape], colour: Colour) -> Iterator[Piece]:
        for look in looks:
            marker = Marker(color=rgba(colour, self._finish.opacity))
            scale: Sequence[float] = (1.0, 1.0, 1.0)
            if look.kind in _PRIMITIVES:
                marker.type = _PRIMITIVES[look.kind]
                scale = _extents(look.kind, look.size)
            elif isinstance(look, Visual):
                marker.type = Marker.MESH_RESOURCE
                marker.mesh_resource = _uri(look.file)
                scale = look.size
            else:
                assert look.mesh is not None
                self._draw_mesh(marker, look.mesh)
            x, y, z = (float(size) * (1 + self._finish.swell) for size in scale)
            marker.scale = Vector3(x=x, y=y, z=z)
            yield Piece(body, group, look.pose, marker)

    def _draw_mesh(self, marker: Marker, mesh: Mesh) -> None:
        triangles = mesh.vertices[mesh.faces]
        if len(triangles) < self._inline_below:
            marker.type = Marker.TRIANGLE_LIST
            marker.points = [messages.point(xyz) for xyz in triangles.reshape(-1, 3)]
            return
        # Named by content, since RViz caches by name.
        path = Path(_mesh_folder().name, f"{hashlib.sha256(triangles.tobytes()).hexdigest()[:16]}.stl")
        if not path.exists():
            import trimesh

            trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(path)
        marker.type = Marker.MESH_RESOURCE
        marker.mesh_resource = _uri(path)


def _width(body: Body) -> float:
    return max((float(np.linalg.norm(np.ptp(shape.bounds(), axis=0))) for shape in body.shapes), default=0.0)


def _looks(link: Link) -> Sequence[Visual | Shape]:
    complete = link.visuals and all(visual.kind != "mesh" or visual.file for visual in link.visuals)
    return link.visuals if complete else link.body.shapes


@cache
def _mesh_folder() -> "TemporaryDirectory[str]":
    """Removed when the process ends."""
    return TemporaryDirectory(prefix="sequencer_preview_")


def _uri(path: Path | None) -> str:
    assert path is not None
    return path.absolute().as_uri()


def _extents(kind: str, size: tuple[float, ...]) -> tuple[float, ...]:
    if kind == "box":
        return size
    return 2 * size[0], 2 * size[0], size[1] if kind == "cylinder" else 2 * size[0]
