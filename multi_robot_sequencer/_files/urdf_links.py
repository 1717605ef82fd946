"""The collision shapes and visuals of a URDF's links."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .._model.cell import Visual
from .._model.errors import InputError
from .._model.geometry import Array, Shape, identity
from .bodies import oversize
from .findings import Findings, listed, nearest, quoted, unknown
from .library import Library
from .locate import locate
from .markup import Element
from .meshes import read_mesh
from .poses import pose_from, quaternion_matrix

_GEOMETRIES = ("box", "cylinder", "sphere", "capsule", "mesh")
_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class UrdfLink:
    """Poses are in the link's frame."""

    shapes: tuple[Shape, ...]
    visuals: tuple[Visual, ...]
    faults: tuple[str, ...]
    """Why some of its collision shapes could not be read."""


def read_links(robot: Element, path: Path, library: Library, findings: Findings) -> dict[str, UrdfLink]:
    materials = {m.attributes.get("name"): m for m in robot.all("material")}
    links = {}
    problems = findings if library.tolerant else Findings()
    for link in robot.all("link"):
        shapes: list[Shape] = []
        faults: list[str] = []
        for collision in link.all("collision"):
            try:
                shapes += _shapes(collision, path.parent, library, findings)
            except InputError as error:
                faults += [text.partition(f"link {quoted(link.text('name'))}: ")[2] for text in error.problems]
                with problems.collecting():
                    raise
        for doubt in filter(None, map(oversize, shapes)):
            findings.doubt(f"{link.place}: {doubt}")
        visuals = tuple(_visual(visual, path.parent, materials) for visual in link.all("visual"))
        links[link.text("name")] = UrdfLink(tuple(shapes), visuals, tuple(faults))
        link.doubt_misspelt(("collision",), findings)
    if not library.tolerant:
        problems.conclude()
    if unchecked := [name for name, link in links.items() if link.visuals and not (link.shapes or link.faults)]:
        findings.doubt(f"{path}: links with a <visual> and no <collision> pass through anything: {listed(unchecked)}")
    return links


def read_origin(owner: Element, findings: Findings) -> Array:
    for child in owner.children:
        if child.tag != "origin" and nearest(child.tag, ["origin"]) and child.attributes.keys() & {"xyz", "rpy"}:
            child.fail(f"<{child.tag}> is not read; did you mean <origin>?")
    origin = owner.optional("origin", findings)
    if origin is None:
        return identity()
    for attribute in origin.attributes.keys() - {"xyz", "rpy", "quat_xyzw"}:
        complaint = f"<origin> has the {unknown('attribute', attribute, ('xyz', 'rpy'))}"
        meant = nearest(attribute, ("xyz", "rpy"))
        if meant and meant not in origin.attributes:
            origin.fail(complaint)
        findings.doubt(f"{origin.place}: {complaint}")
    pose = pose_from(origin.numbers("xyz", 3, _ZERO), origin.numbers("rpy", 3, _ZERO))
    if "quat_xyzw" in origin.attributes:
        if "rpy" in origin.attributes or not any(quaternion := origin.numbers("quat_xyzw", 4)):
            origin.fail("quat_xyzw must not be 0, nor be given with rpy")
        pose[:3, :3] = quaternion_matrix(quaternion)
    return pose


def _geometry(owner: Element, findings: Findings) -> tuple[Element, tuple[float, ...]]:
    """The element of a collision's or visual's shape, and its size or scale."""
    geometry = owner.child("geometry", findings)
    if not geometry.children:
        geometry.fail("<geometry> holds no shape")
    if len(geometry.children) > 1:
        findings.doubt(f"{geometry.place}: <geometry> holds several shapes; as in ROS, only the first counts")
    shape = geometry.children[0]
    if shape.tag not in _GEOMETRIES:
        shape.fail(unknown("shape", shape.tag, _GEOMETRIES))
    if shape.tag == "mesh":
        uniform = len(shape.attributes.get("scale", "").split()) == 1
        return shape, 3 * shape.numbers("scale", 1) if uniform else shape.numbers("scale", 3, (1.0, 1.0, 1.0))
    if shape.tag == "box":
        size = shape.numbers("size", 3)
    else:
        size = tuple(map(shape.number, ("radius",) if shape.tag == "sphere" else ("radius", "length")))
    if min(size) < 0:
        shape.fail(f"<{shape.tag}> has a negative size")
    return shape, size


def _blank(collision: Element) -> bool:
    """CAD exporters write a mesh with no file name, or no shape at all, for a link that is only a frame."""
    shapes = [shape for geometry in collision.all("geometry") for shape in geometry.children]
    stray = [child for child in collision.children if child.tag not in ("origin", "geometry")]
    return not stray and all(shape.attributes.get("filename") == "" for shape in shapes)


def _shapes(collision: Element, folder: Path, library: Library, findings: Findings) -> list[Shape]:
    if _blank(collision):
        findings.doubt(f"{collision.place}: <collision> is empty; as in MoveIt, it is left out")
        return []
    pose, (element, size) = read_origin(collision, findings), _geometry(collision, findings)
    if element.tag == "mesh":
        name = element.text("filename")
        try:
            return [Shape("mesh", (), pose, library.read(read_mesh, locate(name, folder), size))]
        except InputError as error:
            raise InputError(*(f"{element.place}: {problem}" for problem in error.problems)) from None
    if not any(size):  # A placeholder that some descriptions give their frames.
        return []
    if element.tag == "box":
        return [Shape("box", size, pose)]
    if element.tag == "sphere":
        return [Shape("sphere", size, pose)]
    ends = (-size[1] / 2, size[1] / 2) if element.tag == "capsule" else ()
    return [
        Shape("cylinder", size, pose),
        *(Shape("sphere", size[:1], pose @ pose_from((0, 0, z), _ZERO)) for z in ends),
    ]


def _visual(visual: Element, folder: Path, materials: dict[str | None, Element]) -> Visual:
    """Nothing about a visual stops a load: one that cannot be read becomes a mesh with no file."""
    rgba, unheard = None, Findings()
    with suppress(InputError):
        material = visual.child("material", unheard)
        named = material if material.all("color") else materials.get(material.text("name"), material)
        rgba = named.child("color", unheard).numbers("rgba", 4)
    with suppress(InputError):
        element, size = _geometry(visual, unheard)
        file = locate(element.text("filename"), folder) if element.tag == "mesh" else None
        kind = "cylinder" if element.tag == "capsule" else element.tag
        return Visual(kind, size, read_origin(visual, unheard), file, rgba)
    return Visual("mesh", (1.0, 1.0, 1.0), identity())
