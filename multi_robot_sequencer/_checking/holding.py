"""The rules of held work: who has a part, who must stand still meanwhile, and whose hand may touch it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import inf

from .._kinematics.playback import Placement, placements
from .._model.plan import Event, Fault, Plan, ScheduledOperation
from .._model.task import Problem
from .stands import Span, Stands
from .structure import MICROSECOND, PlannedOperation, label
from .travel import standing


@dataclass(frozen=True)
class Grasp:
    """An arm has a tool or part from `start` until `end`. In a handover, two grasps of one part overlap."""

    body: str
    arm: str
    start: float
    end: float = inf
    taken_over: bool = False
    """Whether another arm still has it as this begins."""


def read_grasps(problem: Problem, events: Sequence[Event]) -> tuple[list[Grasp], list[Fault]]:
    """The grasps in the order in which they begin, and a fault for each event that cannot happen."""
    mounted = [(arm.tools[arm.mounted].body.name, arm.name) for arm in problem.cell.arms.values() if arm.mounted]
    grasps = [Grasp(tool, arm, -inf) for tool, arm in mounted]
    open_grasps = defaultdict[str, list[int]](list, {grasp.body: [k] for k, grasp in enumerate(grasps)})
    faults = []
    for event in (event for event in events if event.type in ("attach", "detach")):
        own = open_grasps[event.name]
        holders = [grasps[k].arm for k in own]
        most_holders = 2 if event.name in problem.task.parts else 1
        if event.type == "attach" and event.robot not in holders and len(holders) < most_holders:
            own.append(len(grasps))
            grasps.append(Grasp(event.name, event.robot, event.time, taken_over=bool(holders)))
        elif event.type == "detach" and holders[:1] == [event.robot]:
            first = own.pop(0)
            grasps[first] = replace(grasps[first], end=event.time)
        else:
            cause = f"{' and '.join(holders) or 'no arm'} {'hold' if len(holders) > 1 else 'holds'} it"
            if event.type == "detach" and event.robot in holders:
                cause = f"{holders[0]}, which hands it over, has yet to let go"
            message = f"{event.robot} cannot {event.type} {event.name} at {event.time:.3f} s: {cause}"
            faults.append(Fault(message, event.time, (event.name,)))
    return grasps, faults


class Holding:
    """The held work of a well-formed plan. With a `lag`, each rule holds for either arm being up to that late."""

    def __init__(self, problem: Problem, plan: Plan, runs: Sequence[PlannedOperation]) -> None:
        self._problem, self._plan, self._runs = problem, plan, runs
        self._lag = problem.cell.lag
        self._grasps, self._impossible = read_grasps(problem, plan.events)
        self._stands: dict[str, Stands] = {}

    @cached_property
    def history(self) -> Mapping[str, list[Placement]]:
        return placements(self._problem, self._plan)

    def stands(self, arm: str) -> Stands:
        if arm not in self._stands:
            trajectory = self._plan.trajectories.get(arm) or standing(self._problem.cell.arms[arm].home)
            self._stands[arm] = Stands(trajectory)
        return self._stands[arm]

    def faults(self) -> list[Fault]:
        return [*self._impossible, *self._hold_faults(), *self._work_faults(), *self._handover_faults()]

    def offered(self, part: str, holder: str, life: Span, arm: str) -> list[Span]:
        """The times, in order and on the clock of `arm`, at which a part counts as a resting body for that arm.

        `holder` has the part throughout `life`, on its own clock.
        """
        spans = self.dealings.get((arm, part))
        if not spans:
            return []
        still = self.stands(holder).surely(life, self._lag)
        cut = ((max(start, first), min(end, last)) for start, end in spans for first, last in still)
        return sorted((start, end) for start, end in cut if start <= end)

    @cached_property
    def dealings(self) -> Mapping[tuple[str, str], list[Span]]:
        """For an arm and a part, when an operation of the arm may touch the part, or its hand has it."""
        found = defaultdict(list)
        for run in self._runs:
            for part in run.operation.may_touch() & self._problem.task.parts.keys():
                found[run.entry.robot, part].append((run.entry.start, run.entry.end))
        for giver, taker in self.handovers:
            for grasp in (giver, taker):
                found[grasp.arm, grasp.body].append((grasp.start, grasp.end))
        return found

    @cached_property
    def handovers(self) -> list[tuple[Grasp, Grasp]]:
        latest: dict[str, Grasp] = {}
        found = []
        for grasp in self._grasps:
            if grasp.taken_over:
                found.append((latest[grasp.body], grasp))
            latest[grasp.body] = grasp
        return found

    def _hold_faults(self) -> Iterator[Fault]:
        by_key = {(run.entry.step, run.entry.name): run for run in self._runs}
        for holding, awaited in ((by_key[a], by_key[b].entry) for a, b in self._problem.task.holds()):
            stands, end = self.stands(holding.entry.robot), holding.entry.end
            if (time := stands.first_motion(end, awaited.end)) is not None:
                cause = f"the arm moves, and must hold still until {label(awaited)} ends, at {awaited.end:.3f} s"
                yield holding.fault(cause, time)
            elif awaited.robot != holding.entry.robot and awaited.start >= end - MICROSECOND:
                time = stands.first_motion(min(end, awaited.start - self._lag), awaited.end + self._lag)
                if time is not None:
                    yield holding.fault(f"the arm moves during {label(awaited)}{self._if_late()}", time)

    def _work_faults(self) -> Iterator[Fault]:
        for run in self._runs:
            for part in sorted(run.operation.works_on() & self._problem.task.parts.keys()):
                for lag in dict.fromkeys((0.0, self._lag)):
                    if moved := self._moved(part, run.entry.start - lag, run.entry.end + lag, run.entry.robot):
                        cause = f"{moved[0]} moves {part} while this works on it{self._if_late() if lag else ''}"
                        yield replace(run.fault(cause, moved[1]), bodies=(part,))
                        break
                else:
                    yield from self._dodges(run, part) if part in run.operation.touch else ()

    def _dodges(self, run: PlannedOperation, part: str) -> Iterator[Fault]:
        """Work that the task puts between two operations of a part's carrier must find it where one of them has it."""
        work = run.entry
        for holder in (at.holder for at in self.history[part] if at.start < work.start and work.end < at.end):
            own = [other.entry for other in self._runs if other.entry.robot == holder != work.robot]
            for earlier, later in pairwise(own):
                if holder and earlier.end <= work.start and work.end <= later.start:
                    spans = (earlier.end, work.start), (work.end, later.start)
                    astray = all(self.stands(holder).first_motion(*span) is not None for span in spans)
                    if astray and self._precedes(earlier, work) and self._precedes(work, later):
                        cause = (
                            f"{holder} has {part} neither where {label(earlier)} ends nor where {label(later)} starts"
                        )
                        yield replace(run.fault(cause), bodies=(part,))

    def _precedes(self, first: ScheduledOperation, second: ScheduledOperation) -> bool:
        """By the task's precedence, directly or not."""
        reached, pairs = {(first.step, first.name)}, self._problem.task.precedence()
        while further := {b for a, b in pairs if a in reached} - reached:
            reached |= further
        return (second.step, second.name) in reached

    def _moved(self, part: str, start: float, end: float, worker: str) -> tuple[str, float] | None:
        """An arm other than the worker that moves a part between two times, and when."""
        for placed in self.history[part]:
            if placed.holder is not None and placed.holder != worker:
                time = self.stands(placed.holder).first_motion(max(start, placed.start), min(end, placed.end))
                if time is not None:
                    return placed.holder, time
        return None

    def _handover_faults(self) -> Iterator[Fault]:
        for giver, taker in self.handovers:
            part, start, end = giver.body, taker.start, giver.end
            for arm, early, late in ((giver.arm, self._lag, 0.0), (taker.arm, 0.0, self._lag)):
                on_time = self.stands(arm).first_motion(start, end)
                time = self.stands(arm).first_motion(start - early, end + late) if on_time is None else on_time
                if time is not None:
                    message = f"{arm} moves at {time:.3f} s, while {giver.arm} and {taker.arm} both have {part}"
                    yield Fault(message + (self._if_late() if on_time is None else ""), time, (part,))
            if end - start < self._lag - MICROSECOND:
                message = f"{giver.arm} lets go of {part} at {end:.3f} s, before {taker.arm} has it{self._if_late()}"
                yield Fault(message, end, (part,))

    def _if_late(self) -> str:
        return f", if one of the two arms runs up to {self._lag:g} s late"
