"""Seeded, cluttered cells that are solvable by construction.

Two to four arms take turns at random straight moves through a space that they share. Plates and posts are then put
wherever those moves leave room. The task has every other stop of each arm, so the way through is not given away.
"""

import json
import math
from dataclasses import dataclass

import numpy as np

from multi_robot_sequencer import load
from multi_robot_sequencer._collision.alone import first_contact
from multi_robot_sequencer._collision.tracks import track_of
from multi_robot_sequencer._collision.two_arms import blocked_span
from multi_robot_sequencer._collision.world import World
from multi_robot_sequencer._files.examples import share_folder
from multi_robot_sequencer._kinematics.forward import flange
from multi_robot_sequencer._trajectory.knots import standing
from multi_robot_sequencer._trajectory.polyline import blended

CLEARANCE = 0.01
ROOM = 0.015
"""Metres that the known way keeps from the clutter, and from other arms beyond the clearance."""
GOALS, OFFERED, MOST_KEPT = 2, 300, 40
UPRIGHT = [0, -math.pi / 2, 0, -math.pi / 2, 0, 0]
TABLE = {"xyz": [0, 0, -0.021], "shapes": [{"box": [4, 4, 0.04]}]}


@dataclass
class Cluttered:
    files: tuple
    homes: list
    moves: list
    """The known way, as (arm, from, to) in turn. Run backwards, it leads home."""


def write_cluttered_problem(folder, seed):
    rng, count = np.random.default_rng(seed), 2 + seed % 3
    folder.mkdir(parents=True, exist_ok=True)
    files, radius = (folder / "cell.json", folder / "task.json"), rng.uniform(0.5, 0.7)

    def write(homes, boxes, steps=(), room=0.0):
        fixtures = {name: {**pose, "shapes": [{"box": [*size + 2 * room]}]} for name, (pose, size) in boxes.items()}
        robots = {f"arm{k}": _arm(k, count, radius, home) for k, home in enumerate(homes)}
        cell = {"clearance": CLEARANCE + room, "robots": robots, "fixtures": {"table": TABLE, **fixtures}}
        files[0].write_text(json.dumps(cell))
        files[1].write_text(json.dumps({"steps": steps or [_step("stay", 0, homes[0], [])]}))
        return World(load(*files), ())

    upright = [np.array(UPRIGHT)] * count
    homes, moves = _wander(write(upright, {}, room=ROOM), upright, rng)
    world = write(homes, boxes := _offer_boxes(write(homes, {}), moves, rng), room=ROOM)
    kept = _left_alone(world, moves, boxes)[:MOST_KEPT]
    steps = []
    for number, (arm, _, goal) in enumerate(moves):
        if number // count % 2:
            after = [step["name"] for step in steps if step["robot"] == f"arm{arm}" or rng.random() < 0.3]
            steps.append(_step(f"visit{number}", arm, goal, after))
    write(homes, {name: boxes[name] for name in kept}, steps)
    return Cluttered(files, homes, moves)


def _arm(number, count, radius, home):
    turn, urdf = math.tau * number / count, share_folder() / "urdf"
    return {
        "urdf": str(urdf / "six_axis_arm.urdf.xacro"),
        "srdf": str(urdf / "six_axis_arm.srdf"),
        "flange": "flange",
        "prefix": f"arm{number}_",
        "base": {"xyz": [-radius * math.cos(turn), -radius * math.sin(turn), 0], "rpy": [0, 0, turn]},
        "home": home.tolist(),
        "acceleration": 6,
    }


def _step(name, arm, goal, after):
    operation = {"name": "work", "actions": [{"move": {"joints": goal.tolist()}}, {"wait": 0.2}]}
    return {"name": name, "robot": f"arm{arm}", "after": after, "operations": [operation]}


def _knots(world, arm, start, end):
    return blended(np.array([start, end]), world.arms[arm].velocity, world.arms[arm].acceleration, 1.0)


def _wander(world, postures, rng):
    """The homes, which the first round of moves leads to, and the moves after that."""
    postures, moves, count = list(postures), [], len(postures)
    for number in range((2 * GOALS + 1) * count):
        arm = number % count
        goal = _next_stop(world, arm, postures, rng)
        moves.append((arm, postures[arm], goal))
        postures[arm] = goal
    return [goal for _, _, goal in moves[:count]], moves[count:]


def _next_stop(world, arm, postures, rng):
    """One over the middle of the table that a straight move reaches; if none is found, the arm stays."""
    scene, held = world.scene, world.held(arm, [])
    others = [track_of(scene, k, standing(q), held) for k, q in enumerate(postures) if k != arm]
    drawn = rng.uniform([-1.5, -3, -2.6, -3, -3, -3], [1.5, 0, 2.6, 3, 3, 3], (3000, 6))
    places = flange(world.arms[arm], drawn)[:, :3, 3]
    for goal in drawn[(np.hypot(*places[:, :2].T) < 0.45) & (places[:, 2] > 0.08) & (places[:, 2] < 0.6)]:
        knots = _knots(world, arm, postures[arm], goal)
        if first_contact(scene, arm, knots, held, world.fixed_flags(), True).time < 0:
            track = track_of(scene, arm, knots, held)
            if all(blocked_span(scene, track, other)[0] < 0 for other in others):
                return goal
    return postures[arm]


def _offer_boxes(world, moves, rng):
    """Plates and posts, each near a flange at one of its stops."""
    boxes = {}
    for number in range(OFFERED):
        arm, *ends = moves[rng.integers(len(moves))]
        centre = flange(world.arms[arm], ends[rng.integers(2)])[:3, 3] + rng.normal(0, 0.17, 3)
        size = np.array([0.02, rng.choice([0.02, rng.uniform(0.08, 0.25)]), rng.uniform(0.1, 0.4)])
        boxes[f"box{number}"] = {"xyz": centre.tolist(), "rpy": rng.uniform(-3, 3, 3).tolist()}, size
    return boxes


def _left_alone(world, moves, boxes):
    """The names of the boxes that no move touches, and that lie apart from the arms' bases."""
    flags = world.fixed_flags()
    for arm, start, end in moves:
        motion = world.scene, arm, _knots(world, arm, start, end), world.held(arm, [])
        while (contact := first_contact(*motion, flags, False)).time >= 0:
            (name,) = {world.body_names[contact.body], world.body_names[contact.other_body]} & boxes.keys()
            flags[world.groups_named[name]] = 0
    bases = np.array([arm.base[:3, 3] for arm in world.arms])
    return [
        name
        for name, (pose, size) in boxes.items()
        if flags[world.groups_named[name]].all()
        and np.linalg.norm(bases - pose["xyz"], axis=1).min() > 0.15 + np.linalg.norm(size) / 2
    ]
