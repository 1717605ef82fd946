"""The rules for a plan's interlocks, other than collisions: where they lie, and which orders they must keep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf

import numpy as np

from .._model.plan import Fault, Interlock, Plan
from .._model.task import Problem
from .clocks import INSTANT, Clocks
from .holding import Holding
from .sequence import TIME_TOLERANCE
from .stands import Span
from .structure import MICROSECOND, PlannedOperation, label


def malformed_interlocks(problem: Problem, plan: Plan) -> Iterator[Fault]:
    """What makes an interlock meaningless, in a plan whose trajectories are well formed."""
    for k, interlock in enumerate(plan.interlocks):
        for name, time in ((interlock.robot, interlock.at), (interlock.after_robot, interlock.after_at)):
            if name not in problem.cell.arms:
                yield Fault(f"interlocks[{k}]: the cell has no robot {name}")
            elif not 0 <= time <= (end := plan.trajectories[name].times[-1]) + MICROSECOND:
                yield Fault(f"interlocks[{k}]: {time:g} s is not on the trajectory of {name}, from 0 to {end:.3f} s")
        if interlock.robot == interlock.after_robot:
            yield Fault(f"interlocks[{k}]: {interlock.robot} waits for itself")
        elif interlock.after_at > interlock.at:
            yield _fault(interlock, "it holds the arm up although all are on time")


def placement_faults(problem: Problem, plan: Plan) -> Iterator[Fault]:
    """An operation, once begun, is finished, and an arm that is on time never slows down for an interlock."""
    for interlock in plan.interlocks:
        for entry in plan.operations:
            if entry.robot == interlock.robot and entry.start + MICROSECOND < interlock.at < entry.end - MICROSECOND:
                yield _fault(interlock, f"it lies inside {label(entry)}")
        needed = problem.cell.lag + braking_time(problem, plan, interlock)
        if (ahead := interlock.at - interlock.after_at) < needed - TIME_TOLERANCE:
            yield _fault(interlock, f"it opens {ahead:.3f} s ahead, and the lag and braking need {needed:.3f} s")


def braking_time(problem: Problem, plan: Plan, interlock: Interlock) -> float:
    """The seconds of its trajectory before an interlock at which an arm must begin to brake for it."""
    arm = problem.cell.arms[interlock.robot]
    velocities = plan.trajectories[arm.name].sample(interlock.at, 1)
    return float((np.abs(velocities) / (2 * arm.deceleration)).max())


def _fault(interlock: Interlock, cause: str) -> Fault:
    waits = f"{interlock.robot} at {interlock.at:.3f} s for {interlock.after_robot} at {interlock.after_at:.3f} s"
    return Fault(f"the interlock of {waits}: {cause}", interlock.at)


class Orders:
    """Precedence and held work, for all the clocks that a plan's interlocks allow."""

    def __init__(self, problem: Problem, plan: Plan, runs: Sequence[PlannedOperation], holding: Holding) -> None:
        self._problem = problem
        self._runs = runs
        self._holding = holding
        self._by_key = {(run.entry.step, run.entry.name): run for run in runs}
        self._number = {name: k for k, name in enumerate(problem.cell.arms)}
        self.clocks = Clocks(list(problem.cell.arms), plan.interlocks)

    def faults(self) -> list[Fault]:
        return [*self._precedence(), *self._passing_on(), *self._holds(), *self._work(), *self._handovers()]

    def offered(self, part: str, holder: str, life: Span, arm: str) -> list[Span]:
        """As `Holding.offered`."""
        still = []
        for since, until in self._holding.stands(holder).spans:
            if since <= life[1] and until >= life[0]:
                first = -inf if since <= life[0] + INSTANT else self._latest(arm, holder, since)
                last = inf if until >= life[1] - INSTANT else self._earliest(arm, holder, until)
                still.append((first, last))
        dealings = self._holding.dealings.get((arm, part), ())
        cut = ((max(start, first), min(end, last)) for start, end in dealings for first, last in still)
        return sorted((start, end) for start, end in cut if start <= end)

    def _earliest(self, arm: str, given: str, time: float) -> float:
        """The least that an arm has reached once another is past a time."""
        return float(self.clocks.earliest(self._number[arm], self._number[given], time + INSTANT))

    def _latest(self, arm: str, given: str, time: float) -> float:
        """The furthest that an arm can get before another has reached a time."""
        return float(self.clocks.latest(self._number[arm], self._number[given], time - INSTANT))

    def _ordered(self, first: str, time: float, second: str, later: float) -> bool:
        """Whether one arm has reached a time before another passes a later one."""
        return first == second or self._earliest(first, second, later) >= time - INSTANT

    def _precedence(self) -> Iterator[Fault]:
        task = self._problem.task
        for a, b in dict.fromkeys([*task.precedence(), *task.holds()]):
            first, second = self._by_key[a].entry, self._by_key[b]
            if not self._ordered(first.robot, first.end, second.entry.robot, second.entry.start):
                yield second.fault(f"no interlock keeps it after {label(first)}, if {first.robot} runs late")

    def _passing_on(self) -> Iterator[Fault]:
        for part, history in self._holding.history.items():
            for put, taken in pairwise(placed for placed in history if placed.holder):
                assert put.holder and taken.holder
                if put.end < taken.start and not self._ordered(put.holder, put.end, taken.holder, taken.start):
                    message = f"no interlock keeps {taken.holder} from taking {part} before {put.holder} puts it down"
                    yield Fault(message, taken.start, (part,))

    def _holds(self) -> Iterator[Fault]:
        for holding, awaited in ((self._by_key[a], self._by_key[b].entry) for a, b in self._problem.task.holds()):
            holder = holding.entry.robot
            leaves = self._holding.stands(holder).first_motion(holding.entry.end, inf)
            if leaves is not None and not self._ordered(awaited.robot, awaited.end, holder, leaves):
                yield holding.fault(f"no interlock keeps the arm still until {label(awaited)} ends", leaves)

    def _work(self) -> Iterator[Fault]:
        for run in self._runs:
            worker = run.entry.robot
            for part in sorted(run.operation.works_on() & self._problem.task.parts.keys()):
                for placed in self._holding.history[part]:
                    if placed.holder in (None, worker):
                        continue
                    assert placed.holder
                    start = max(placed.start, self._earliest(placed.holder, worker, run.entry.start))
                    end = min(placed.end, self._latest(placed.holder, worker, run.entry.end))
                    if self._holding.stands(placed.holder).first_motion(start, end) is not None:
                        cause = f"no interlock keeps {placed.holder} from moving {part} while this works on it"
                        yield replace(run.fault(cause), bodies=(part,))
                        break

    def _handovers(self) -> Iterator[Fault]:
        for giver, taker in self._holding.handovers:
            both_have = {
                giver.arm: (self._earliest(giver.arm, taker.arm, taker.start), giver.end),
                taker.arm: (taker.start, self._latest(taker.arm, giver.arm, giver.end)),
            }
            for arm, span in both_have.items():
                if self._holding.stands(arm).first_motion(*span) is not None:
                    message = f"no interlock keeps {arm} still while {giver.arm} and {taker.arm} both have {giver.body}"
                    yield Fault(message, taker.start, (giver.body,))
            if not self._ordered(taker.arm, taker.start, giver.arm, giver.end):
                message = f"no interlock keeps {giver.arm} from letting go of {giver.body} before {taker.arm} has it"
                yield Fault(message, giver.end, (giver.body,))
