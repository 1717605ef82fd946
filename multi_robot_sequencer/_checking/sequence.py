"""Who does what, with which tool, and in which order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from math import isclose, remainder, tau

from .._model.cell import Arm
from .._model.plan import Event, Fault, Plan
from .._model.task import FingerMove, Problem, Trigger
from .structure import MICROSECOND, PlannedOperation, label

SPIN_TOLERANCE = 1e-3
TIME_TOLERANCE = 1e-3
"""For times that repeat others: the makespan, the bound and those of events."""


def due_events(arm: Arm, run: PlannedOperation) -> list[Event]:
    events, ends = [], run.entry.action_ends
    for action, start, end in zip(run.operation.actions, (ends[0], *ends), ends, strict=False):
        if isinstance(action, Trigger):
            events.append(Event(end, arm.name, action.type, action.name))
        elif isinstance(action, FingerMove) and arm.fingers:
            for finger, position in arm.fingers.goals(action.positions).items():
                events.append(Event(start, arm.name, "fingers", arm.fingers.names[finger], position, action.seconds))
    return events


def arm_faults(arm: Arm, runs: list[PlannedOperation]) -> Iterator[Fault]:
    """Faults in one arm's operations, given in the plan's order."""
    for earlier, run in pairwise(runs):
        a, b = earlier.entry, run.entry
        if b.start < a.end - MICROSECOND or (b.start, b.end) < (a.start, a.end):
            yield run.fault(f"starts before {label(a)} ends")
    tool = arm.mounted
    carried: set[str] = set()
    for run in runs:
        entry, step = run.entry, run.step
        spins = step.spins if step else (0.0,)
        if spins is not None and all(abs(remainder(entry.spin - spin, tau)) > SPIN_TOLERANCE for spin in spins):
            yield run.fault(f"a spin of {entry.spin:.4g} rad is not allowed")
        if step is None:
            if tool != (entry.tool if entry.name == "park" else None):
                yield run.fault(f"the arm has {tool or 'no tool'} mounted")
            if carried:
                yield run.fault(f"the arm carries {', '.join(sorted(carried))} during a tool change")
            tool = entry.tool if entry.name == "fetch" else None
            continue
        if arm.name not in step.robots:
            yield run.fault(f"the step is for {' or '.join(step.robots)}")
        if step.tool not in (None, tool):
            yield run.fault(f"needs the tool {step.tool}, and the arm has {tool or 'no tool'} mounted")
        for event in due_events(arm, run):
            if event.type == "attach":
                carried.add(event.name)
            elif event.type == "detach":
                carried.discard(event.name)
    if tool != arm.mounted:
        yield Fault(
            f"{arm.name}: ends with {tool or 'no tool'} mounted, not {arm.mounted or 'none'}", runs[-1].entry.end
        )


def _predecessors(
    problem: Problem, runs: list[PlannedOperation]
) -> tuple[dict[PlannedOperation, list[PlannedOperation]], dict[PlannedOperation, PlannedOperation]]:
    """For each run, those that the task puts before it; and the one before it on its arm."""
    by_key = {(run.entry.step, run.entry.name): run for run in runs}
    required, previous = defaultdict(list), {}
    for first, second in dict.fromkeys(problem.task.precedence()):
        required[by_key[second]].append(by_key[first])
    last: dict[str, PlannedOperation] = {}
    for run in runs:
        if run.entry.robot in last:
            previous[run] = last[run.entry.robot]
        last[run.entry.robot] = run
    return required, previous


def order_faults(problem: Problem, plan: Plan, runs: list[PlannedOperation]) -> Iterator[Fault]:
    """Precedence, unbroken steps, the order of the list of operations, and the times that sum it up."""
    required, previous = _predecessors(problem, runs)
    position = {run: k for k, run in enumerate(runs)}
    for earlier, run in pairwise(runs):
        if run.entry.start < earlier.entry.start - MICROSECOND:
            yield run.fault(f"is listed after {label(earlier.entry)}, which starts later")
    for run in runs:
        if run.entry.start < -MICROSECOND:
            yield run.fault("starts before the plan does")
        for first in required[run]:
            if first.entry.end > run.entry.start + MICROSECOND:
                yield run.fault(f"starts before {label(first.entry)} ends, at {first.entry.end:.3f} s")
            elif position[first] > position[run]:
                yield run.fault(f"is listed before {label(first.entry)}, which must come first")
        if run.step and (index := run.step.operations.index(run.operation)):
            before, wanted = previous.get(run), run.step.operations[index - 1]
            if before is None or before.step is not run.step or before.operation is not wanted:
                yield run.fault(f"must follow {run.step.name}.{wanted.name} on the same arm, with nothing between")
            elif abs(before.entry.spin - run.entry.spin) > SPIN_TOLERANCE and not run.step.free_spin:
                yield run.fault("the operations of one step must share one spin")
    if abs((end := last_time(plan)) - plan.makespan) > TIME_TOLERANCE:
        yield Fault(f"makespan is {plan.makespan:.3f} s, but the last arm is home at {end:.3f} s")
    if plan.lower_bound > plan.makespan + TIME_TOLERANCE:
        yield Fault(f"lower_bound, {plan.lower_bound:.3f} s, is above the makespan, {plan.makespan:.3f} s")


def last_time(plan: Plan) -> float:
    ends = [float(trajectory.times[-1]) for trajectory in plan.trajectories.values()]
    return max([0.0, *ends, *(entry.end for entry in plan.operations)])


def _describe(event: Event | None) -> str:
    if event is None:
        return "nothing more"
    goal = f" to {event.position} in {event.seconds} s" if event.type == "fingers" else ""
    return f"{event.type} {event.name}{goal} at {event.time:.3f} s"


def _agree(listed: Event, due: Event) -> bool:
    numbers = (listed.position, due.position), (listed.seconds, due.seconds)
    return (
        (listed.type, listed.name) == (due.type, due.name)
        and abs(listed.time - due.time) <= TIME_TOLERANCE
        and all(b is None or (a is not None and isclose(a, b, abs_tol=1e-6)) for a, b in numbers)
    )


def read_events(problem: Problem, plan: Plan, runs: list[PlannedOperation]) -> tuple[list[Event], list[Fault]]:
    """The events that the operations cause, in the order in which they happen, and the faults of the plan's list."""
    due = [(run, event) for run in runs for event in due_events(problem.cell.arms[run.entry.robot], run)]
    faults = []
    places: dict[PlannedOperation, list[int]] = defaultdict(list)
    events = list(plan.events)
    for robot in dict.fromkeys(event.robot for event in (*plan.events, *(event for _, event in due))):
        listed = [(k, event) for k, event in enumerate(plan.events) if event.robot == robot]
        for found, wanted in zip_longest(listed, [pair for pair in due if pair[1].robot == robot]):
            a, b = found and found[1], wanted and wanted[1]
            if not (a and b and _agree(a, b)):
                message = f"{robot}: events lists {_describe(a)}, where its operations have {_describe(b)}"
                faults.append(Fault(message, (a or b).time))
                break
            events[found[0]] = b
            places[wanted[0]].append(found[0])
    if not faults:
        faults += _event_order_faults(problem, plan, runs, places)
    if faults:
        events = sorted((event for _, event in due), key=lambda event: event.time)
    return events, faults


def _event_order_faults(
    problem: Problem, plan: Plan, runs: list[PlannedOperation], places: dict[PlannedOperation, list[int]]
) -> Iterator[Fault]:
    for a, b in pairwise(plan.events):
        if b.time < a.time - MICROSECOND:
            yield Fault(f"events lists {_describe(a)} before {_describe(b)}", b.time)
            return
    required, previous = _predecessors(problem, runs)
    latest: dict[
        PlannedOperation | None, int
    ] = {}  # the last place in the list of an event that a run causes or waits for
    for run in runs:
        awaited = max(latest.get(first, -1) for first in (previous.get(run), *required[run]))
        if places[run] and places[run][0] < awaited:
            early, late = plan.events[places[run][0]], plan.events[awaited]
            if late.time <= early.time + MICROSECOND:
                yield run.fault(f"events lists its {_describe(early)} before {_describe(late)}, which must come first")
        latest[run] = max([awaited, *places[run]])
