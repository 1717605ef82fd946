"""Collision meshes.

STL and OBJ, which nearly every robot uses, are read straight into arrays, because importing
trimesh takes longer than all the rest of loading. Other formats go to their libraries.
"""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .._model.errors import InputError
from .._model.geometry import Array, Mesh
from . import limits
from .text import encoding_of, read_bytes, reason

_WELD = 1e-7
"""Metres within which two corners are one vertex."""
_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_DAE_LOOKS = re.compile("material|effect|image|light|camera|animation|extra")


def read_mesh(path: Path, scale: tuple[float, ...]) -> Mesh:
    """The mesh in metres, scaled along x, y and z, with equal corners merged."""
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"{path}: not a known kind of mesh; use one of {', '.join(_READERS)}")
    if not all(scale):
        raise InputError(f"{path}: a scale must not be 0")
    data = read_bytes(path, limits.MESH_BYTES)
    if data.startswith(b"version https://git-lfs"):
        raise InputError(f"{path}: this is a Git LFS pointer and not the mesh; run `git lfs pull`")
    try:
        with np.errstate(all="ignore"):
            triangles = reader(data).reshape(-1, 3, 3) * scale
    except Exception as error:  # The mesh libraries raise all kinds for a damaged file.
        raise InputError(f"{path}: cannot be read as {path.suffix[1:].upper()}: {reason(error)}") from None
    if len(triangles) > limits.MESH_TRIANGLES:
        raise InputError(f"{path}: {len(triangles):,} triangles, more than the limit of {limits.MESH_TRIANGLES:,}")
    if not (np.abs(triangles) <= limits.MAGNITUDE).all():
        raise InputError(f"{path}: a vertex is not a finite number of a usable size")
    mirrored = np.prod(np.sign(scale)) < 0
    mesh = weld(triangles[:, ::-1] if mirrored else triangles)
    if not len(mesh.faces):
        raise InputError(f"{path}: holds no triangles")
    return mesh


def weld(triangles: Array) -> Mesh:
    cells = np.round(triangles / _WELD).astype(np.int64)
    proper = (cells != np.roll(cells, 1, axis=1)).any(axis=2).all(axis=1)
    corners, cells = triangles[proper].reshape(-1, 3), cells[proper].reshape(-1, 3)
    order = np.lexsort(cells.T)
    first = np.ones(len(order), dtype=bool)
    first[1:] = np.diff(cells[order], axis=0).any(axis=1)
    index = np.empty(len(order), dtype=np.int64)
    index[order] = np.cumsum(first) - 1
    faces = index.reshape(-1, 3)
    # A surface has no rim if each edge has an even number of faces: solids that touch give four.
    following = np.roll(faces, 1, axis=1)
    edges = np.minimum(faces, following) * len(order) + np.maximum(faces, following)
    closed = not (np.unique(edges, return_counts=True)[1] % 2).any()
    return Mesh(corners[order[first]], faces, closed)


def _text(data: bytes) -> str:
    return data.decode(encoding_of(data), errors="replace").lstrip("\ufeff")


def _stl(data: bytes) -> Array:
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    spare = len(data) - _STL_HEADER - count * _STL_FACET.itemsize
    # Binary files may start with "solid" too, so the length decides. Some are padded.
    if 0 <= spare < _STL_FACET.itemsize or (spare > 0 and not any(data[-spare:])):
        return np.frombuffer(data, _STL_FACET, count, _STL_HEADER)["corners"].astype(float)
    text = _text(data).lower()
    if not text.lstrip().startswith("solid") or "endsolid" not in text[max(text.rfind("endfacet"), 0) :]:
        raise ValueError("it is cut short, or of another format")
    facets = re.findall(r"\sloop\s+" + 3 * r"vertex\s+(\S+)\s+(\S+)\s+(\S+)\s+" + "endloop", text)
    if len(facets) != text.count("endfacet"):
        raise ValueError("a facet is damaged, or has other than three corners")
    return np.array(facets, dtype=float)


def _obj(data: bytes) -> Array:
    vertices: list[list[str]] = []
    polygons: list[list[int]] = []
    for line in re.sub(r"\\\r?\n", " ", _text(data)).splitlines():
        kind, *fields = line.partition("#")[0].split() or [""]
        if kind == "v":
            vertices.append(fields[:3])
        elif kind == "f":
            numbers = (int(field.partition("/")[0]) for field in fields)
            polygons.append([number - 1 if number >= 0 else len(vertices) + number for number in numbers])
    if any(not 0 <= index < len(vertices) for polygon in polygons for index in polygon):
        raise ValueError("a face names a vertex that is not there")
    return _triangulate(np.array(vertices, dtype=float).reshape(len(vertices), 3), polygons)


def _triangulate(vertices: Array, polygons: list[list[int]]) -> Array:
    """Ear clipping, since a fan would fill the notch of a concave face."""
    faces = [polygon for polygon in polygons if len(polygon) == 3]
    for polygon in (polygon for polygon in polygons if len(polygon) > 3):
        from mapbox_earcut import triangulate_float64

        ring = vertices[polygon]
        normal = np.cross(ring - ring[0], np.roll(ring, -1, axis=0) - ring[0]).sum(axis=0)
        flat = np.delete(ring, np.argmax(np.abs(normal)), axis=1)
        ears = triangulate_float64(flat, np.array([len(ring)], dtype=np.uint32)).reshape(-1, 3)
        facing = np.cross(ring[ears[:, 1]] - ring[ears[:, 0]], ring[ears[:, 2]] - ring[ears[:, 0]]) @ normal
        faces += np.array(polygon)[np.where(facing[:, None] < 0, ears[:, ::-1], ears)].tolist()
    return vertices[np.array(faces, dtype=np.int64)]


def _dae(data: bytes) -> Array:
    """The unit counts and the up axis does not, as in RViz and MoveIt."""
    import collada

    model = collada.Collada(io.BytesIO(_bare_dae(data)))
    pieces, count = [np.empty((0, 3, 3))], 0
    for geometry in model.scene.objects("geometry") if model.scene else ():
        mirrored = np.linalg.det(geometry.matrix[:3, :3]) < 0
        for primitive in geometry.primitives():
            if isinstance(primitive, collada.lineset.BoundLineSet) or not len(primitive):
                continue
            if isinstance(primitive, collada.triangleset.BoundTriangleSet):
                triangles = primitive.vertex[primitive.vertex_index]
            else:
                triangles = _triangulate(primitive.vertex.astype(float), [list(p.indices) for p in primitive])
            pieces.append(triangles.reshape(-1, 3, 3)[:, :: -1 if mirrored else 1])
            # A small file can place one geometry any number of times.
            if (count := count + len(pieces[-1])) > limits.MESH_TRIANGLES:
                raise ValueError(f"it has more than the limit of {limits.MESH_TRIANGLES:,} triangles")
    return np.concatenate(pieces) * float(model.assetInfo.unitmeter or 1)


def _bare_dae(data: bytes) -> bytes:
    """Without its looks. Told to ignore a broken material, pycollada would drop the geometry that wears it."""
    if "<!ENTITY" in _text(data):
        raise ValueError("XML entities are not supported")
    root = ElementTree.fromstring(data)
    for element in root.iter():
        tags = [child.tag.rpartition("}")[2] for child in element]
        if "instance_controller" in tags:
            raise ValueError("skinned geometry is not supported")
        element[:] = [child for child, tag in zip(element, tags, strict=True) if not _DAE_LOOKS.search(tag)]
    return bytes(ElementTree.tostring(root))


_READERS = {".stl": _stl, ".obj": _obj, ".dae": _dae}
