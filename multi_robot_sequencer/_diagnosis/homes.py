"""What collides with an arm at home, as the plan starts and as it ends."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._collision.alone import first_contact
from .._collision.scene import AVOID
from .._kinematics.forward import flange
from .._model.geometry import Array
from .._model.plan import Fault
from .._operations.context import PlanningContext
from .._operations.hands import Load
from .._trajectory.knots import standing


def moved_poses(
    context: PlanningContext, arm: int, q: Array, load: Load, placements: Iterable[int]
) -> dict[str, Array]:
    """`Fault.poses` for an arm at joint values `q` with a load, and parts on the latest of some placements."""
    robot, laid = context.arms[arm], [context.world.placements[k] for k in sorted(placements)]
    poses = {placement.part: placement.pose for placement in laid if placement.put >= 0}
    if robot.mounted and (stand := robot.tools[robot.mounted].stand):
        poses[robot.tools[robot.mounted].body.name] = stand.pose
    return poses | {name: flange(robot, q) @ grip for name, grip in load if name not in context.hands.carried_links}


def _collisions(context: PlanningContext, arm: int, load: Load, groups: list[int]) -> Iterator[tuple[str, str, int]]:
    """Two bodies for each group of obstacles that the arm at home runs into; group -1 is the arm itself."""
    world, knots = context.world, standing(context.arms[arm].home)
    held = context.held(arm, context.at_home(arm, load))

    def contact(avoided: list[int]) -> tuple[str, str] | None:
        flags = np.zeros(len(world.group_names), np.uint8)
        flags[avoided] = AVOID
        time, a, b = first_contact(world.scene, arm, knots, held, flags, False)
        return None if time < 0 else (world.body_names[a], world.body_names[b])

    if own := contact([]):
        yield *own, -1
    elif contact(groups):
        yield from ((*bodies, group) for group in groups if (bodies := contact([group])))


def _faults(context: PlanningContext, arm: int, load: Load, groups: list[int], when: str) -> Iterator[Fault]:
    cell, world = context.problem.cell, context.world
    for a, b, group in _collisions(context, arm, load, groups):
        text = f"{a} collides with {b}"
        if world.first_home <= group < world.first_fixed:
            other = context.arms[group - world.first_home].name
            text = f"{a} is within the clearance ({cell.clearance * 1000:g} mm) of {b}, with {other} at home too"
        elif 0 <= group < world.first_home and (put := context.put[group]) >= 0:
            step, operation = context.task_graph.operations[put]
            text += f", where {step.name}.{operation.name} ({operation.place}) leaves it"
        poses = moved_poses(context, arm, context.arms[arm].home, load, (k for k in groups if k < world.first_home))
        yield Fault(f"{cell.source}: the home of {context.arms[arm].name}{when}: {text}", bodies=(a, b), poses=poses)


def home_faults(context: PlanningContext) -> list[Fault]:
    """Homes that collide with what stands still, with each other, or with parts where they start or end."""
    world, faults = context.world, list[Fault]()
    at_start = np.flatnonzero(context.put < 0).tolist()
    for k, arm in enumerate(context.arms):
        load = context.tool_load(k, arm.mounted)
        faults += _faults(context, k, load, [*at_start, *range(world.first_home + k + 1, len(world.group_names))], "")
        if next(_collisions(context, k, load, []), None) is None:
            faults += _faults(
                context, k, load, [p for p in context.left_at_the_end(k) if context.put[p] >= 0], ", as the plan ends"
            )
    return faults


def laden_home_faults(context: PlanningContext, arm: int, load: Load) -> list[Fault]:
    """What the parts collide with that an arm still carries when it comes home."""
    world, parts = context.world, context.problem.task.parts
    groups = [*context.left_at_the_end(arm), *range(world.first_home, len(world.group_names))]
    groups.remove(world.first_home + arm)
    carried = {name for name, _ in load if name in parts}
    faults = _faults(context, arm, load, groups, f", as the plan ends with {', '.join(sorted(carried))} in the hand")
    return [fault for fault in faults if carried.intersection(fault.bodies)]
