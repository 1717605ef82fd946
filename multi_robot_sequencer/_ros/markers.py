"""The bodies and tool paths of a plan as RViz markers."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from .._kinematics.forward import flange
from .._kinematics.playback import placements
from .._model.cell import Arm, Link, Visual
from .._model.geometry import Array, Mesh, Shape
from .._model.plan import Plan
from .._model.task import Problem
from . import messages

Colour = tuple[float, float, float]

_ARM_COLOURS = ((0.2, 0.5, 0.9), (0.95, 0.55, 0.15), (0.25, 0.7, 0.4), (0.7, 0.4, 0.8), (0.85, 0.3, 0.3))
_TOOL, _PART, _FIXTURE = (0.25, 0.25, 0.28), (0.95, 0.8, 0.25), (0.65, 0.65, 0.65)
_GHOST = 0.7
"""The opacity of previewed arms, which tells them from the real ones."""
_PRIMITIVES = {"box": Marker.CUBE, "cylinder": Marker.CYLINDER, "sphere": Marker.SPHERE}
_INLINE_TRIANGLES = 200
"""A larger mesh goes by file: sending its points in every frame would hold up the watch on the arms."""
_PATH_STEP, _PATH_POINTS, _PATH_WIDTH = 0.04, 3000, 0.003


@dataclass(frozen=True)
class Piece:
    """A marker that lies at `offset` in the frame of a body."""

    body: str
    offset: Array
    marker: Marker


def pieces(problem: Problem) -> Iterator[Piece]:
    """Each marker's namespace is its body's name."""
    for arm, colour in zip(problem.cell.arms.values(), cycle(_ARM_COLOURS)):
        for link in arm.links:
            yield from _body(link.body.name, _looks(link), colour, _GHOST)
        for tool in arm.tools.values():
            yield from _body(tool.body.name, tool.body.shapes, _TOOL)
    for bodies, colour in ((problem.task.parts, _PART), (problem.cell.fixtures, _FIXTURE)):
        for body in bodies.values():
            yield from _body(body.name, body.shapes, colour)


def tool_paths(problem: Problem, plan: Plan) -> Iterator[Marker]:
    """For each arm, the line that the point of its tool draws; that of the flange while it has none."""
    times = np.linspace(0, plan.makespan, min(int(plan.makespan / _PATH_STEP) + 2, _PATH_POINTS))
    history = placements(problem, plan)
    for arm, colour in zip(problem.cell.arms.values(), cycle(_ARM_COLOURS)):
        poses = flange(arm, plan.trajectories[arm.name].sample(times))
        for tool in arm.tools.values():
            for held in (placed for placed in history[tool.body.name] if placed.holder):
                poses[(times >= held.start) & (times < held.end)] @= tool.tcp
        yield _line(arm, poses[:, :3, 3], colour)


def _line(arm: Arm, points: Array, colour: Colour) -> Marker:
    return Marker(
        ns=f"path of {arm.name}",
        type=Marker.LINE_STRIP,
        scale=Vector3(x=_PATH_WIDTH),
        color=_rgba(colour, 1.0),
        points=[messages.point(xyz) for xyz in points],
    )


def _looks(link: Link) -> Sequence[Visual | Shape]:
    complete = link.visuals and all(visual.kind != "mesh" or visual.file for visual in link.visuals)
    return link.visuals if complete else link.body.shapes


def _body(name: str, looks: Sequence[Visual | Shape], colour: Colour, opacity: float = 1.0) -> Iterator[Piece]:
    for k, look in enumerate(looks):
        marker = Marker(ns=name, id=k, color=_rgba(colour, opacity))
        if look.kind in _PRIMITIVES:
            marker.type, scale = _PRIMITIVES[look.kind], _extents(look.kind, look.size)
        elif isinstance(look, Visual):
            marker.type, marker.mesh_resource, scale = Marker.MESH_RESOURCE, _uri(look.file), look.size
        else:
            assert look.mesh is not None
            scale = (1.0, 1.0, 1.0)
            _draw_mesh(marker, look.mesh)
        marker.scale = Vector3(x=float(scale[0]), y=float(scale[1]), z=float(scale[2]))
        yield Piece(name, look.pose, marker)


def _draw_mesh(marker: Marker, mesh: Mesh) -> None:
    triangles = mesh.vertices[mesh.faces]
    if len(triangles) <= _INLINE_TRIANGLES:
        marker.type = Marker.TRIANGLE_LIST
        marker.points = [messages.point(xyz) for xyz in triangles.reshape(-1, 3)]
        return
    # Named by content, since RViz caches by name.
    path = Path(_mesh_folder().name, f"{hashlib.sha256(triangles.tobytes()).hexdigest()[:16]}.stl")
    if not path.exists():
        import trimesh

        trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(path)
    marker.type, marker.mesh_resource = Marker.MESH_RESOURCE, _uri(path)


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


def _rgba(colour: Colour, opacity: float) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=opacity)
