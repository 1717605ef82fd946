"""A way home for stopped arms: one arm at a time, with the others standing, and with all that they carry."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._checking import verify
from .._kinematics.forward import frames
from .._kinematics.playback import articulated, finger_courses, placements
from .._model.cell import Arm, Cell, Tool
from .._model.errors import InputError, NoPlanError
from .._model.geometry import Array, Body
from .._model.plan import Event, Fault, Plan, ScheduledOperation
from .._model.task import JointMove, Operation, Problem, Step, Task
from .._model.trajectory import Trajectory
from .agenda import operation_of
from .held_work import Hands
from .ramps import SAME_TIME, Ramps
from .resuming import reversed_in_time
from .timeline import Course, Timeline

_RETREAT_RATE = 0.5
_SECONDS_TO_PLAN = 20.0
_AT_HOME = 1e-4


@dataclass(frozen=True)
class Standstill:
    """A cell after a stop."""

    plan: Plan
    events: Sequence[Event]
    """Those that were sent."""
    postures: Mapping[str, Array]
    places: Mapping[str, float | None]
    """Each arm's time of the plan; None for one that is not on its path."""


@dataclass(frozen=True)
class WayHome:
    legs: tuple[Plan, ...]
    """To be run in turn. One arm moves in each."""
    leftovers: tuple[str, ...]
    """How the arms' hands differ from the start of a plan."""


def way_home(problem: Problem, standstill: Standstill, cancel: Callable[[], bool] = lambda: False) -> WayHome:
    """Every leg has passed `verify`. Raises NoPlanError, with each arm's obstacle, if there is no way."""
    cell, leftovers = _as_left(problem, standstill)
    homes = {name: arm.home for name, arm in problem.cell.arms.items()}
    working = {name: found for name in homes if (found := _interrupted(standstill, name))}
    contacts = {}
    hands = Hands(problem, replace(standstill.plan, events=tuple(standstill.events)))
    holders = {name: hands.holders_for(operation_of(problem, each)) - {name} for name, each in working.items()}
    for name in working:
        loads = {tool.body.name for holder in holders[name] for tool in cell.arms[holder].tools.values()}
        contacts[name] = _contacts(cell.arms[name], operation_of(problem, working[name]).may_touch() | loads)
        cell = _with_home(cell, name, standstill.plan.trajectories[name].sample(standstill.places[name] or 0.0))
    if faults := [*hands.entanglements(standstill.postures), *_standing_faults(_allowing(cell, *contacts.values()))]:
        raise NoPlanError("\n".join(["the arms must first be moved clear by other means:", *map(str, faults)]))
    legs: list[Plan] = []
    while away := [
        name for name in homes if name in working or np.abs(cell.arms[name].home - homes[name]).max() > _AT_HOME
    ]:
        obstacles = []
        for name in sorted(away, key=lambda name: name not in working):
            if worker := next((other for other in working if name in holders[other]), None):
                obstacles.append(f"arm '{name}': it holds a part that arm '{worker}' works on")
                continue
            others = _allowing(cell, *(contacts[other] for other in working if other != name))
            try:
                if name in working:
                    motion = _retreat(others, name, contacts[name], standstill, working[name])
                else:
                    motion = _traverse(others, name, homes[name], cancel)
            except (InputError, NoPlanError) as error:
                obstacles.append(f"arm '{name}': {error}")
                continue
            legs.append(_alone(cell, name, motion))
            cell = _with_home(cell, name, motion.positions[-1])
            working.pop(name, None)
            break
        else:
            raise NoPlanError("\n".join(["there is no way home, and nothing has moved:", *obstacles]))
    return WayHome(tuple(legs), leftovers)


def _as_left(problem: Problem, standstill: Standstill) -> tuple[Cell, tuple[str, ...]]:
    """The cell with `home` where the arms stand, all that rests as fixtures, and each hand's load as its one tool."""
    cell, leftovers = problem.cell, []
    bodies = {**problem.task.parts, **{t.body.name: t.body for arm in cell.arms.values() for t in arm.tools.values()}}
    done = replace(standstill.plan, events=tuple(standstill.events))
    history = placements(problem, done)
    now = {name: placed[-1] for name, placed in history.items()}
    resting = {name: replace(bodies[name], pose=placed.pose) for name, placed in now.items() if placed.holder is None}
    arms = {}
    for name, arm in cell.arms.items():
        held = {body: placed.pose for body, placed in now.items() if placed.holder == name}
        tool = next((tool for tool in arm.tools.values() if tool.body.name in held), None)
        shapes = tuple(replace(s, pose=grip @ s.pose) for body, grip in held.items() for s in bodies[body].shapes)
        load = Tool("load", Body(tool.body.name if tool else f"{name}/load", shapes))
        tools = {load.name: load} if shapes else {}
        if arm.fingers:
            values = np.array([course[-1] for _, course in finger_courses(arm, done)])
            leftovers += [f"arm '{name}' has not put its fingers back"] * bool((values != arm.fingers.start).any())
            arm = _with_fingers_at(arm, values)
        arms[name] = replace(arm, home=standstill.postures[name], tools=tools, mounted=next(iter(tools), None))
        leftovers += [f"arm '{name}' still holds '{body}'" for body in held if body in problem.task.parts]
        if (mounted := tool.name if tool else None) != arm.mounted:
            leftovers.append(f"arm '{name}' has {mounted or 'no tool'} mounted, not {arm.mounted or 'none'}")
    return replace(cell, arms=arms, fixtures={**cell.fixtures, **resting}, lag=0.0, interlocks=False), tuple(leftovers)


def _with_fingers_at(arm: Arm, values: Array) -> Arm:
    """With its fingers fixed."""
    jointed = articulated(arm)
    moved = frames(jointed, np.concatenate([arm.home, values])[None])
    links = []
    for link, posed in zip(arm.links, jointed.links, strict=True):
        pose = np.linalg.solve(moved[link.frame][0], moved[posed.frame][0]) @ posed.body.pose
        links.append(replace(link, body=replace(link.body, pose=pose)))
    return replace(arm, links=tuple(links), fingers=None)


def _interrupted(standstill: Standstill, arm: str) -> ScheduledOperation | None:
    place = standstill.places[arm]
    if place is None:
        return None
    own = (each for each in standstill.plan.operations if each.robot == arm)
    return next((each for each in own if each.start + SAME_TIME < place < each.end - SAME_TIME), None)


def _contacts(arm: Arm, touched: frozenset[str]) -> frozenset[frozenset[str]]:
    hand = [link.body.name for link in arm.links if arm.in_hand(link)] + [t.body.name for t in arm.tools.values()]
    return frozenset(frozenset((own, other)) for own in hand for other in touched if own != other)


def _allowing(cell: Cell, *pairs: frozenset[frozenset[str]]) -> Cell:
    return replace(cell, allowed_pairs=cell.allowed_pairs.union(*pairs))


def _with_home(cell: Cell, arm: str, home: Array) -> Cell:
    return replace(cell, arms={**cell.arms, arm: replace(cell.arms[arm], home=home)})


def _retreat(
    cell: Cell, arm: str, contacts: frozenset[frozenset[str]], standstill: Standstill, operation: ScheduledOperation
) -> Trajectory:
    """Out of an operation, along its own path, on which the hand may touch what the operation may."""
    faults = []
    for motion in _ways_out(cell.arms[arm], standstill, operation):
        found = verify(Problem(_allowing(cell, contacts), Task()), _alone(cell, arm, _there_and_back(motion)))
        found = found or _standing_faults(_with_home(cell, arm, motion.positions[-1]))
        if not found:
            return motion
        faults.append(found[0].message)
    raise NoPlanError(f"it cannot leave its operation either way: {'; '.join(faults)}")


def _ways_out(arm: Arm, standstill: Standstill, operation: ScheduledOperation) -> Iterator[Trajectory]:
    """Back the way it came; but first onwards if it has taken or left something there."""
    forwards, place = standstill.plan.trajectories[arm.name], standstill.places[arm.name] or 0.0
    end = float(forwards.times[-1])
    ways = [(reversed_in_time(forwards, end), end - place, end - operation.start), (forwards, place, operation.end)]
    own = (event for event in standstill.events if event.robot == arm.name and event.type in ("attach", "detach"))
    handled = any(event.time >= operation.start - SAME_TIME for event in own)
    for trajectory, first, last in reversed(ways) if handled else ways:
        ramps = Ramps([replace(arm, braking=None)], [trajectory])
        yield Timeline(ramps, first).changed(0.0, Course(_RETREAT_RATE, last)).command(trajectory, 0.0)


def _traverse(cell: Cell, arm: str, home: Array, cancel: Callable[[], bool]) -> Trajectory:
    """The second half of a planned cycle that only visits where the arm stands."""
    from .._planner import plan

    visit = Operation("standstill", (JointMove(cell.arms[arm].home),), place="the way home")
    problem = Problem(_with_home(cell, arm, home), Task((Step(arm, (visit,), (arm,)),)))
    cycle = plan(problem, scheduler="decentralized", time_limit=_SECONDS_TO_PLAN, cancel=cancel)
    if any(np.ptp(each.positions, axis=0).any() for name, each in cycle.trajectories.items() if name != arm):
        raise NoPlanError("another arm would have to make way")
    whole = cycle.trajectories[arm]
    back = whole.times >= cycle.operations[0].end - SAME_TIME
    accelerations = None if whole.accelerations is None else whole.accelerations[back]
    return Trajectory(
        whole.times[back] - whole.times[back][0], whole.positions[back], whole.velocities[back], accelerations
    )


def _there_and_back(motion: Trajectory) -> Trajectory:
    back = reversed_in_time(motion, 2 * motion.times[-1])

    def joined(column: str) -> Array:
        return np.concatenate([getattr(motion, column), getattr(back, column)[1:]])

    accelerations = None if motion.accelerations is None else joined("accelerations")
    return Trajectory(joined("times"), joined("positions"), joined("velocities"), accelerations)


def _standing_faults(cell: Cell) -> list[Fault]:
    name, arm = next(iter(cell.arms.items()))
    return verify(Problem(cell, Task()), _alone(cell, name, _standing(arm.home, 1.0)))


def _standing(posture: Array, seconds: float = 0.0) -> Trajectory:
    times = np.unique([0.0, seconds])
    zeros = np.zeros((len(times), len(posture)))
    return Trajectory(times, zeros + posture, zeros, zeros)


def _alone(cell: Cell, moving: str, motion: Trajectory) -> Plan:
    trajectories = {name: motion if name == moving else _standing(arm.home) for name, arm in cell.arms.items()}
    return Plan(motion.duration, 0.0, (), (), trajectories, {name: arm.joint_names for name, arm in cell.arms.items()})
