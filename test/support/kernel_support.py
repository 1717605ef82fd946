"""Seeded cells of odd arms and shapes: primitives, and meshes that are convex, concave, open or flat."""

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from multi_robot_sequencer._model.cell import Arm, Cell, Joint, Link, Tool
from multi_robot_sequencer._model.geometry import Body, Mesh, Shape
from multi_robot_sequencer._model.task import Problem, Task

DOF = 4
PRIMITIVES = ("box", "cylinder", "sphere")
MESHES = ("pebble", "ring", "dumbbell", "bowl", "sheet")


def random_pose(rng, spread=0.0, around=(0, 0, 0)):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    pose[:3, 3] = around + rng.uniform(-spread, spread, 3)
    return pose


def _surface(rng, kind):
    if kind == "pebble":
        return trimesh.convex.convex_hull(rng.uniform(-1, 1, (30, 3)))
    if kind == "ring":
        return trimesh.creation.annulus(rng.uniform(0.5, 0.9), 1.0, rng.uniform(0.1, 1), sections=10)
    if kind == "dumbbell":
        return trimesh.util.concatenate([trimesh.creation.box().apply_translation((x, 0, 0)) for x in (-1, 1)])
    if kind == "sheet":
        return trimesh.Trimesh([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], [(0, 1, 2), (0, 2, 3)])
    ball = trimesh.creation.icosphere(1)
    return ball.submesh([ball.triangles_center[:, 2] < 0], append=True)


def random_body(rng, name, kinds, size, pose):
    shapes = []
    for kind in rng.choice(kinds, rng.integers(1, 3)).tolist():
        at, sizes = random_pose(rng, size / 2), (size * rng.uniform(0.1, 1, 3)).tolist()
        if kind in PRIMITIVES:
            sizes = {"box": [2 * s for s in sizes], "cylinder": [sizes[0], 2 * sizes[1]], "sphere": sizes[:1]}[kind]
            shapes.append(Shape(kind, tuple(sizes), at))
        else:
            surface = _surface(rng, kind)
            mesh = Mesh(np.array(surface.vertices) * size, np.array(surface.faces), bool(surface.is_watertight))
            shapes.append(Shape("mesh", (), at, mesh))
    return Body(name, tuple(shapes), pose)


def random_arm(rng, name, kinds, x):
    """Four joints, of which one may slide, and a finger on a side branch that mimics the second."""
    sliding = rng.integers(2 * DOF)
    joints = [
        Joint(k, random_pose(rng, 0.03, (0, 0, 0.2)), random_pose(rng)[:3, 0], k == sliding, k) for k in range(DOF)
    ]
    joints.append(Joint(2, random_pose(rng, 0.1), random_pose(rng)[:3, 0], False, 1, -1.5, 0.3, mimic=True))
    links = [Link(random_body(rng, f"{name}/link{k}", kinds, 0.045, random_pose(rng, 0.02)), k) for k in range(DOF + 2)]
    tool = Tool("tool", random_body(rng, f"{name}/tool", kinds, 0.05, np.eye(4)))
    reach, base = np.where(np.arange(DOF) == sliding, 0.2, 3.0), np.eye(4)
    base[0, 3] = x
    return Arm(
        name=name,
        joint_names=tuple(f"joint{k}" for k in range(DOF)),
        base=base,
        joints=tuple(joints),
        links=tuple(links),
        flange_frame=DOF,
        flange_offset=random_pose(rng, 0.02, (0, 0, 0.08)),
        lower=-reach,
        upper=reach,
        velocity=np.full(DOF, 100.0),
        acceleration=np.full(DOF, 1000.0),
        home=np.zeros(DOF),
        tools={"tool": tool},
        mounted="tool",
    )


def random_problem(rng, kinds, arms, fixtures):
    """Up to two arms whose reaches overlap, among fixtures that keep away from their bases."""
    robots = {name: random_arm(rng, name, kinds, x) for name, x in (("a", -0.2), ("b", 0.2))[:arms]}
    bodies = []
    for k in range(fixtures):
        around = (0, 0, 0.2) + random_pose(rng)[:3, 0] * (0.65, 0.45, 0.45)
        bodies.append(random_body(rng, f"fixture{k}", kinds, 0.15, random_pose(rng, 0.02, around)))
    return Problem(Cell(robots, {body.name: body for body in bodies}, rng.choice([0.0, 0.01, 0.03])), Task())
