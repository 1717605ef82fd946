"""Seeded, crowded cells of Franka Pandas, in which every arm goes from one hard-to-reach posture to another.

The arm is PyBullet's, with its fingers fixed shut. Postures are in whole degrees, which suits a lattice planner.
"""

import json
import math
from dataclasses import dataclass, replace
from itertools import combinations, product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pybullet_data

from multi_robot_sequencer import load
from multi_robot_sequencer._collision.alone import first_contact
from multi_robot_sequencer._collision.tracks import track_of
from multi_robot_sequencer._collision.two_arms import meet_at
from multi_robot_sequencer._collision.world import World
from multi_robot_sequencer._kinematics.forward import flange
from multi_robot_sequencer._trajectory.knots import standing

Point = tuple[float, float, float]
Box = tuple[Point, Point]
"""Centre and full sizes (m), along the world's axes."""

TABLE: Box = ((0.0, 0.0, -0.052), (3.0, 3.0, 0.1))
_READY = np.radians([0, -45, 0, -135, 0, 90, 45]).tolist()
_LOWER = np.array([-165, -100, -165, -175, -165, 0, -165])
_UPPER = np.array([165, 100, 165, -5, 165, 214, 165])
"""Degrees, just inside the maker's limits."""
_ROOM = 0.025
"""Metres that the ends keep from everything, so that a planner on fatter spheres accepts them too."""
_SAMPLES = 60_000


@dataclass(frozen=True)
class Layout:
    arms: int
    radius: float
    """Metres: the bases stand on a circle, facing its centre."""
    boxes: tuple[Box, ...]
    places: tuple[Box, ...]
    """Where flanges start and end."""


def _bins() -> Layout:
    walls = [((x, 0.0, 0.14), (0.02, 0.82, 0.28)) for x in (-0.4, 0.0, 0.4)]
    walls += [((0.0, y, 0.14), (0.82, 0.02, 0.28)) for y in (-0.4, 0.0, 0.4)]
    places = [((x, y, 0.24), (0.25, 0.25, 0.14)) for x in (-0.2, 0.2) for y in (-0.2, 0.2)]
    return Layout(4, 0.62, tuple(walls), (*places, ((0.0, 0.0, 0.6), (0.6, 0.6, 0.2))))


def _shelves() -> Layout:
    boards = [((0.0, 0.0, z), (0.5, 0.5, 0.02)) for z in (0.2, 0.55, 0.9)]
    posts = [((x, y, 0.45), (0.03, 0.03, 0.9)) for x in (-0.25, 0.25) for y in (-0.25, 0.25)]
    return Layout(4, 0.8, (*boards, *posts), tuple(((0.0, 0.0, z), (0.5, 0.5, 0.2)) for z in (0.375, 0.725)))


LAYOUTS = {"bins": _bins(), "shelves": _shelves(), "circle": Layout(6, 0.75, (), (((0, 0, 0.45), (0.7, 0.7, 0.6)),))}


@dataclass(frozen=True)
class PandaCell:
    folder: Path
    bases: list[tuple[Point, float]]
    """Each arm's position and yaw."""
    boxes: tuple[Box, ...]
    """Without the table."""
    starts: list[list[float]]
    goals: list[list[float]]

    @property
    def files(self) -> tuple[Path, Path]:
        return self.folder / "cell.json", self.folder / "task.json"

    def write(self, grown: float = 0.0) -> None:
        """As a round trip: all arms go to their goals, and leave only once all are there."""
        names = [f"panda{k}" for k in range(len(self.bases))]
        arm = {"urdf": "panda.urdf", "srdf": "panda.srdf", "flange": "panda_hand"}
        arm["acceleration"] = [15.0, 7.5, 10.0, 12.5, 15.0, 20.0, 20.0]
        robots = {
            name: {**arm, "prefix": f"{name}_", "base": {"xyz": at, "rpy": [0, 0, yaw]}, "home": home}
            for name, (at, yaw), home in zip(names, self.bases, self.starts, strict=True)
        }
        fixtures = {
            f"box{k}": {"xyz": centre, "shapes": [{"box": [size + 2 * grown for size in sizes]}]}
            for k, (centre, sizes) in enumerate(self.boxes)
        }
        fixtures["table"] = {"xyz": TABLE[0], "shapes": [{"box": TABLE[1]}]}
        steps = []
        for name, goal in zip(names, self.goals, strict=True):
            actions = [{"move": {"joints": goal}}]
            others = [f"{other}.arrive" for other in names if other != name]
            operations = [
                {"name": "arrive", "actions": actions},
                {"name": "leave", "after": others, "actions": actions},
            ]
            steps.append({"name": name, "robot": name, "operations": operations})
        self.files[0].write_text(json.dumps({"clearance": grown, "robots": robots, "fixtures": fixtures}))
        self.files[1].write_text(json.dumps({"steps": steps}))


def _write_arm(folder: Path) -> None:
    source = Path(pybullet_data.getDataPath()) / "franka_panda"
    robot = ElementTree.parse(source / "panda.urdf").getroot()
    for element in robot.iter():
        element[:] = [
            c for c in element if c.tag not in ("visual", "contact", "material", "mimic", "safety_controller")
        ]
        if element.get("type") == "prismatic":
            element.set("type", "fixed")
        if element.tag == "mesh":
            element.set("filename", str(source / element.attrib["filename"].removeprefix("package://")))
    ElementTree.ElementTree(robot).write(folder / "panda.urdf")
    links = [f"panda_{name}" for name in (*(f"link{k}" for k in range(8)), "hand", "leftfinger", "rightfinger")]
    may_meet = {*product(links[:3], links[5:]), *product(links[5:6], links[8:])}
    semantics = ElementTree.Element("robot", name=robot.attrib["name"])
    for a, b in combinations(links, 2):
        if (a, b) not in may_meet:
            ElementTree.SubElement(semantics, "disable_collisions", link1=a, link2=b, reason="Never")
    ElementTree.ElementTree(semantics).write(folder / "panda.srdf")


def generate(folder: Path, layout: Layout, seed: int) -> PandaCell:
    """The cell, whose files are then in `folder`. Its ends are clear; a way between them is likely, but not sure."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    _write_arm(folder)
    turns = [math.tau * k / layout.arms for k in range(layout.arms)]
    bases = [
        ((-layout.radius * math.cos(t), -layout.radius * math.sin(t), 0.0), math.remainder(t, math.tau)) for t in turns
    ]
    cell = PandaCell(folder, bases, layout.boxes, [_READY] * layout.arms, [_READY] * layout.arms)
    cell.write(_ROOM)
    world = World(load(*cell.files), ())
    cell = replace(cell, starts=_postures(world, layout, rng), goals=_postures(world, layout, rng))
    cell.write()
    return cell


def _postures(world: World, layout: Layout, rng: np.random.Generator) -> list[list[float]]:
    """For each arm, one in a place, with the hand not pointing up, that is clear of those before it."""
    postures, tracks = [], []
    while len(postures) < layout.arms:
        k = len(postures)
        drawn = np.radians(rng.integers(_LOWER, _UPPER, (_SAMPLES, 7), endpoint=True))
        drawn = drawn[(abs(drawn[:, [0, 2]]) < math.pi / 2).all(1)]
        poses = flange(world.arms[k], drawn)
        centre, sizes = layout.places[rng.integers(len(layout.places))]
        for q in drawn[(abs(poses[:, :3, 3] - centre) < np.divide(sizes, 2)).all(1) & (poses[:, 2, 2] < 0.3)]:
            stand = world.scene, k, standing(q), world.held(k, [])
            if first_contact(*stand, world.fixed_flags(), False).time < 0:
                track = track_of(*stand)
                if not any(meet_at(world.scene, track, other, 0) for other in tracks):
                    postures.append(q.tolist())
                    tracks.append(track)
                    break
    return postures
