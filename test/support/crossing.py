"""Three balls on rails that meet in the middle, where they take turns to press.

The gap between two is a line of trigonometry, so a test can see a collision without the package's own checker.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
import yaml
from simulated_cell import awkward_cell, disturb

from multi_robot_sequencer._files import load
from multi_robot_sequencer._model.plan import Event, Interlock, Plan, ScheduledOperation
from multi_robot_sequencer._model.trajectory import Trajectory

ARMS = ("a", "b", "c")
CLEARANCE, LAG, ACCELERATION, JERK = 0.01, 0.05, 4.0, 40.0
_MIDDLE, _RADIUS, _PRESS = 0.5, 0.05, 0.2
_THRESHOLD = _MIDDLE - 2 * _RADIUS - CLEARANCE - 0.003
"""Up to here, a ball keeps the clearance from one in the middle."""

_URDF = f"""<robot name="slider">
  <link name="base"/>
  <link name="ball"><collision><geometry><sphere radius="{_RADIUS}"/></geometry></collision></link>
  <joint name="slide" type="prismatic">
    <parent link="base"/><child link="ball"/><axis xyz="1 0 0"/>
    <limit lower="-0.1" upper="0.6" velocity="1" effort="1"/>
  </joint>
</robot>"""


def write(folder, order, reports=False, **cell):
    """The paths of a cell, and of a task in which the arms press in an order, such as "abca"."""
    robots = {}
    for k, arm in enumerate(ARMS):
        angle = 2 * np.pi * k / len(ARMS)
        base = {"xyz": [float(-_MIDDLE * np.cos(angle)), float(-_MIDDLE * np.sin(angle)), 0], "rpy": [0, 0, angle]}
        robots[arm] = {"urdf": "slider.urdf", "flange": "ball", "home": [0], "acceleration": ACCELERATION}
        robots[arm] |= {"prefix": f"{arm}_", "base": base}
    steps = []
    for k, arm in enumerate(order):
        wait = {"wait": _PRESS} | ({"until": f"press{k}"} if reports else {})
        actions = [{"move": {"joints": [_MIDDLE]}}, {"signal": f"press{k}"}, wait, {"signal": f"release{k}"}]
        steps.append({"name": f"turn{k}", "robot": arm, "operations": [{"name": "press", "actions": actions}]})
    (folder / "slider.urdf").write_text(_URDF)
    (folder / "cell.yaml").write_text(yaml.safe_dump({"clearance": CLEARANCE, "lag": LAG, "robots": robots} | cell))
    (folder / "task.yaml").write_text(yaml.safe_dump({"steps": steps}))
    return folder / "cell.yaml", folder / "task.yaml"


def crossing(folder, order, *, reports=False, jerk=False, flying=True):
    """A problem and its plan. With `flying`, interlocks are met at speed, and otherwise at home."""
    problem = load(*write(folder, order, reports))
    if jerk:
        arms = {name: replace(arm, jerk=np.array([JERK])) for name, arm in problem.cell.arms.items()}
        problem = replace(problem, cell=replace(problem.cell, arms=arms))
    return problem, tight_plan(order, jerk, flying)


def least_gap(postures):
    """Metres, over all moments and pairs, for each arm's joint values."""
    radii = [_MIDDLE - np.ravel(postures[arm]) for arm in ARMS]
    return min(np.sqrt(a**2 + b**2 + a * b).min() for a, b in combinations(radii, 2)) - 2 * _RADIUS


def tight_plan(order, jerk=False, flying=True, lead=0.0):
    """Every motion is at the limits, and every interlock as early as the rules allow, but for `lead` seconds."""
    stroke = _stroke(jerk)
    times = np.linspace(0, stroke.duration, 2001)
    entry = float(times[stroke.sample(times)[:, 0] <= _THRESHOLD][-1]) if flying else 0.0
    leaving = stroke.duration - float(times[stroke.sample(times)[:, 0] <= _THRESHOLD][-1])
    braking = float(stroke.sample(entry, 1)[0]) / (2 * ACCELERATION) + lead
    rows = {arm: [np.zeros((1, 4))] for arm in ARMS}
    operations, events, interlocks, last = [], [], [], None
    for k, arm in enumerate(order):
        start = rows[arm][-1][-1, 0]
        if last and last[0] != arm:
            start = max(start, last[1] + LAG + braking - entry + 1e-4)
            interlocks.append(Interlock(arm, start + entry, *last))
        there = start + stroke.duration
        done = there + _PRESS
        columns = [stroke.positions, stroke.velocities, stroke.sample(stroke.times, 2).round(9)]
        rows[arm] += [
            np.column_stack([start + stroke.times, *columns]),
            np.column_stack([done + stroke.times, _MIDDLE - columns[0], -columns[1], -columns[2]]),
        ]
        operations.append(ScheduledOperation(f"turn{k}", "press", arm, there, done, (there, there, done, done)))
        events += [Event(there, arm, "signal", f"press{k}"), Event(done, arm, "signal", f"release{k}")]
        last = arm, done + leaving
    trajectories = {}
    for arm, blocks in rows.items():
        points = np.vstack(blocks)
        times, *columns = points[np.append(True, np.diff(points[:, 0]) > 1e-9)].T
        trajectories[arm] = Trajectory(times, *(column[:, None] for column in columns[: 3 if jerk else 2]))
    makespan = max(float(each.times[-1]) for each in trajectories.values())
    names = {arm: (f"{arm}_slide",) for arm in ARMS}
    return Plan(makespan, 0.0, tuple(operations), tuple(events), trajectories, names, interlocks=tuple(interlocks))


def _stroke(jerk):
    """From home to the middle at 1 m/s."""
    if not jerk:
        times, positions, velocities = np.array([[0, 0.25, 0.5, 0.75], [0, 0.125, 0.375, 0.5], [0, 1, 1, 0]])
        return Trajectory(times, positions[:, None], velocities[:, None])
    states = [np.zeros(4)]
    for seconds, sign in zip([0.1, 0.15, 0.1, 0.15, 0.1, 0.15, 0.1], [1, 0, -1, 0, -1, 0, 1], strict=True):
        t, q, v, a = states[-1]
        j = sign * JERK
        states.append(
            np.array(
                [
                    t + seconds,
                    q + seconds * (v + seconds * (a / 2 + seconds * j / 6)),
                    v + seconds * (a + seconds * j / 2),
                    a + seconds * j,
                ]
            )
        )
    times, *columns = np.round(states, 12).T
    return Trajectory(times, *(column[:, None] for column in columns))


def disturbed_run(folder, seed, longest=10.0, interlocked=True, jerk=False):
    """A random plan, on random controllers, under delays of up to `longest` s. `jerk` limits that of some plans."""
    random = np.random.default_rng(seed)
    reports, smooth, flying = random.random(3) < [0.5, 0.3, 0.7]
    problem, plan = crossing(
        folder, "".join(random.choice(list(ARMS), 4)), reports=reports, jerk=jerk and smooth, flying=flying
    )
    cell = awkward_cell(problem, random)
    disturb(cell, plan, random, longest)
    return cell, plan, cell.execute(plan if interlocked else replace(plan, interlocks=()), independent=True)
