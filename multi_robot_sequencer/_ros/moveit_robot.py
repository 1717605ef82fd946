"""Whether the robot that MoveIt loads is the cell's, and where it stands in the cell."""

from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from .._files.findings import Findings, listed
from .._files.library import Library
from .._files.urdf import Urdf, read_urdf
from .._kinematics.forward import flange
from .._model.cell import Arm, Cell, Link
from .._model.errors import InputError
from .._model.geometry import Array, identity

_ALIKE = 1e-3
"""The largest difference between entries of two pose matrices for which two descriptions count as one arm."""
_PROBES = 5


def moveit_name(arm: Arm, link: Link) -> str:
    return arm.prefix + link.body.name.removeprefix(f"{arm.name}/")


def flange_name(arm: Arm) -> str:
    return arm.prefix + arm.flange_link


def probes(arm: Arm) -> Array:
    """Postures around home at which two descriptions of an arm are compared."""
    return np.clip(arm.home + np.random.default_rng(0).uniform(-1, 1, (_PROBES, arm.dof)), arm.lower, arm.upper)


def fixed_links(description: str, cell: Cell, world_frame: str) -> dict[str, Array]:
    """World poses of the links of MoveIt's URDF that do not move, its root first.

    Raises InputError unless the URDF has every arm of the cell, with the same kinematics and in the same place.
    """
    try:
        urdf = _skeleton(description)
        roots = {name: _root_pose(urdf, arm) for name, arm in cell.arms.items()}
        fixed = [link for link in (urdf.root, *urdf.above) if all(j.kind == "fixed" for j in urdf.chain(link))]
        poses = {link: _pose(urdf, link, {}) for link in fixed}
        first = next(iter(roots))
        root = np.linalg.inv(poses[world_frame]) if world_frame in poses else roots[first]
        for name, wanted in roots.items():
            if np.abs(wanted - root).max() > _ALIKE:
                seen_from = f"in '{world_frame}'" if world_frame in poses else f"as seen from arm '{first}'"
                at_home = flange(cell.arms[name], cell.arms[name].home)
                gap = _gap(at_home, root @ np.linalg.solve(wanted, at_home))
                raise InputError(f"it has arm '{name}' in another place {seen_from}: at home, the flange is {gap}")
    except InputError as error:
        raise InputError(f"MoveIt's robot is not that of {cell.source}: {error}") from None
    return {link: root @ pose for link, pose in poses.items()}


def _skeleton(description: str) -> Urdf:
    """The joints alone, since meshes are slow to read."""
    try:
        robot = ElementTree.fromstring(description)
    except ElementTree.ParseError as error:
        raise InputError(f"robot_description is not valid XML: {error}") from None
    for link in robot.findall("link"):
        del link[:]
    with TemporaryDirectory() as folder:
        path = Path(folder, "robot_description")
        path.write_bytes(ElementTree.tostring(robot))
        return read_urdf(path, (), Library(), Findings())


def _root_pose(urdf: Urdf, arm: Arm) -> Array:
    """Where the URDF's root must lie in the cell's world for this arm to be the cell's."""
    if missing := [name for name in arm.joint_names if name not in urdf.joints]:
        raise InputError(f"it lacks the joints {listed(missing)} of arm '{arm.name}'; check `prefix` and xacro_args")
    if flange_name(arm) not in urdf.links:
        raise InputError(f"it has no link '{flange_name(arm)}', the flange of arm '{arm.name}'")

    def tip(posture: Array) -> Array:
        return _pose(urdf, flange_name(arm), dict(zip(arm.joint_names, posture, strict=True)))

    root: Array = flange(arm, arm.home) @ np.linalg.inv(tip(arm.home))
    for posture in probes(arm):
        ours, theirs = flange(arm, posture), root @ tip(posture)
        if np.abs(ours - theirs).max() > _ALIKE:
            raise InputError(f"arm '{arm.name}' has other kinematics there: its flange can be {_gap(ours, theirs)}")
    return root


def _pose(urdf: Urdf, link: str, values: dict[str, float]) -> Array:
    """In the root's frame. A joint with no value stands at 0."""
    pose = identity()
    for joint in urdf.chain(link):
        leader, multiplier, offset = urdf.drive(joint)
        travel = joint.axis * (multiplier * values.get(leader, 0.0) + offset)
        motion = identity()
        if joint.kind == "prismatic":
            motion[:3, 3] = travel
        else:
            motion[:3, :3] = Rotation.from_rotvec(travel).as_matrix()
        pose = pose @ joint.origin @ motion
    return pose


def _gap(one: Array, other: Array) -> str:
    turn = Rotation.from_matrix(one[:3, :3].T @ other[:3, :3]).magnitude()
    return f"{np.linalg.norm(one[:3, 3] - other[:3, 3]):.3f} m and {turn:.3f} rad off"
