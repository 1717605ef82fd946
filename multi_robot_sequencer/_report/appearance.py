"""What each body looks like: its pieces, and one table of the meshes that they share."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from .._files import limits
from .._files.text import read_bytes
from .._model.cell import Link, Visual
from .._model.geometry import Array, Body, Indices, Mesh
from .encoding import Json, matrix, packed

_LEVELS = 2**16 - 1
"""Vertices are rounded to this many steps along a mesh's longest side: 15 micrometres in a metre."""

Colour = tuple[float, ...] | None


class Appearance:
    """Collects meshes as bodies ask for them, and notes where it had to fall back."""

    def __init__(self) -> None:
        self.meshes: list[Json] = []
        self._collision_meshes: dict[Mesh, int] = {}
        self._files: dict[Path | None, list[tuple[int, Colour]]] = {None: []}
        self._unread: list[str] = []
        self._plain: list[str] = []

    def of_body(self, body: Body) -> list[Json]:
        """The pieces that draw a body's collision shapes."""
        pieces = []
        for shape in body.shapes:
            piece: Json = {"kind": shape.kind, "size": shape.size, "pose": matrix(shape.pose)}
            if shape.mesh is not None:
                if shape.mesh not in self._collision_meshes:
                    self._collision_meshes[shape.mesh] = self._add(shape.mesh.vertices, shape.mesh.faces)
                piece["mesh"] = self._collision_meshes[shape.mesh]
            pieces.append(piece)
        return pieces

    def of_link(self, link: Link) -> list[Json]:
        """The pieces that draw a link's visuals or, if any is missing, its collision shapes."""
        drawn = [self._of_visual(visual) for visual in link.visuals]
        if drawn and all(drawn):
            return [piece for pieces in drawn for piece in pieces]
        if drawn or link.body.shapes:
            (self._unread if drawn else self._plain).append(link.body.name)
        return self.of_body(link.body) or [piece for pieces in drawn for piece in pieces]

    def notes(self) -> list[str]:
        causes = (("a visual mesh is missing or cannot be read", self._unread), ("the URDF has no visual", self._plain))
        return [f"Drawn as collision shapes, because {cause}: {_some(names)}." for cause, names in causes if names]

    def _of_visual(self, visual: Visual) -> list[Json]:
        own = visual.rgba[:3] if visual.rgba else None
        if visual.kind != "mesh":
            return [{"kind": visual.kind, "size": visual.size, "pose": matrix(visual.pose), "colour": own}]
        if visual.file is not None and visual.file not in self._files:
            self._files[visual.file] = [(self._add(*mesh), colour) for colour, mesh in _read(visual.file).items()]
        pose = matrix(visual.pose @ np.diag([*visual.size, 1.0]))
        # The mesh's own colours come before the URDF's, as in RViz.
        return [
            {"kind": "mesh", "mesh": index, "pose": pose, "colour": colour or own}
            for index, colour in self._files[visual.file]
        ]

    def _add(self, vertices: Array, faces: Indices) -> int:
        low = vertices.min(axis=0)
        step = float(np.ptp(vertices, axis=0).max()) / _LEVELS or 1.0
        rounded, index = np.unique(np.round((vertices - low) / step), axis=0, return_inverse=True)
        corners = packed(index.ravel()[faces], "uint16" if len(rounded) <= _LEVELS else "uint32")
        self.meshes.append({"vertices": packed(rounded, "uint16"), "faces": corners, "low": low.tolist(), "step": step})
        return len(self.meshes) - 1


def _read(file: Path) -> dict[Colour, tuple[Array, Indices]]:
    """A visual mesh in metres, as one surface for each colour; nothing if it cannot be read."""
    import trimesh

    surfaces: dict[Colour, list[Array]] = {}
    try:
        content = io.BytesIO(read_bytes(file, limits.MESH_BYTES))
        resolver = trimesh.resolvers.FilePathResolver(str(file))
        scene = trimesh.load_scene(content, file_type=file.suffix[1:].lower(), resolver=resolver, process=False)
        for mesh in scene.dump():
            if isinstance(mesh, trimesh.Trimesh) and len(mesh.faces):
                metres = trimesh.units.unit_conversion(mesh.units, "meters") if mesh.units else 1.0
                surfaces.setdefault(_colour(mesh.visual), []).append(mesh.triangles.reshape(-1, 3) * metres)
    except Exception:  # The mesh libraries raise all kinds for a damaged file.
        return {}
    corners = {colour: np.concatenate(pieces) for colour, pieces in surfaces.items()}
    if not all(np.isfinite(points).all() for points in corners.values()):
        return {}
    return {colour: (points, np.arange(len(points)).reshape(-1, 3)) for colour, points in corners.items()}


def _colour(visual: Any) -> Colour:
    """Red, green and blue, from 0 to 1. A texture gives its mean colour."""
    material = getattr(visual, "material", None)
    if material is None:
        return tuple((visual.main_color[:3] / 255).tolist()) if visual.defined else None
    image = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    rgb = np.asarray(image.convert("RGB")).mean(axis=(0, 1)) if image else material.main_color[:3]
    return tuple((rgb / 255).tolist())


def _some(names: list[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
