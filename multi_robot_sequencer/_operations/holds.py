"""Which arm stands still for which operations: as `hold` asks, and as handovers and work on a part in a hand need."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from .._model.task import Action, JointMove, Move, Step
from .carries import Carry
from .order import Edge, OperationOrder

SAME_POSE = 1e-5
"""Metres or radians."""


class Holds:
    """Works the holds out, and adds the precedence that they bring to `order`. `jobs` are the operations of each."""

    def __init__(
        self,
        order: OperationOrder,
        carries: Sequence[Carry],
        jobs: Sequence[Sequence[int]],
        robots: Sequence[Sequence[str]],
    ) -> None:
        self.following = {a: b for job in jobs for a, b in pairwise(job)}
        """The next operation of the same job."""
        self.previous = {b: a for a, b in self.following.items()}
        self.awaited: dict[int, set[int]] = {}
        """For each operation after which its arm holds: what must end before the arm goes on."""
        self.stays: set[int] = set()
        """The operations after which the arm starts its next one in the very posture in which it has held."""
        self.contested: dict[int, set[str]] = {}
        """The parts that an operation works on, and that only the schedule keeps other arms from moving meanwhile."""
        self._order, self._jobs, self._robots = order, jobs, robots
        self._job_of = {number: job for job, numbers in enumerate(jobs) for number in numbers}
        self._edges_of_job: dict[int, list[Edge]] = {}
        self._add(order.hold_edges)
        handovers = [(carry.giver, carry) for carry in carries if carry.giver]
        self._add([edge for giver, taker in handovers for edge in self._for_handover(giver, taker)])
        self._add(list(self._for_work(carries)))
        for job in jobs:
            for number, following in pairwise(job):
                still = number in self.awaited or (self.continued_by(number) >= 0 and self.motionless(number))
                if still and joins(self._order, number, following):
                    self.stays.add(number)
        for giver, taker in handovers:
            self._check_handover(giver, taker)

    def continued_by(self, number: int) -> int:
        """The operation in whose last posture another starts; -1 if a traverse may lie before that one."""
        previous = self.previous.get(number, -1)
        return previous if previous in self.stays else -1

    def motionless(self, number: int, actions: slice = slice(None)) -> bool:
        """Whether an arm stays where it is through some actions of an operation."""
        everything = self._order.operations[number][1].actions
        return all(
            _same_waypoint(_last_move(everything[:k]), everything[k])
            for k in range(len(everything))[actions]
            if k and isinstance(everything[k], Move | JointMove)
        )

    def _add(self, edges: Sequence[Edge]) -> None:
        if not edges:
            return
        order, name = self._order, self._order.name
        order.require({(a, b): f"one arm runs {name(b)} after {name(a)}" for a, b in self.following.items()})
        order.require({(a, b): f"{name(b)} starts once {name(a)} holds for it" for a, b in edges})
        for holding, worker in edges:
            job = self._job_of[holding]
            if job == self._job_of[worker]:
                raise order.refusal(holding, f"{name(holding)} holds for {name(worker)}, but one arm must run both")
            self._edges_of_job.setdefault(job, []).append((holding, worker))
        order.hold_edges = list(dict.fromkeys([*order.hold_edges, *edges]))
        # Whether an operation has to run during a hold can depend on what other holds ask for.
        for goes_on_in_place in (False, True):
            own = (edge for edge in edges if self._goes_on_in_place(edge[0]) == goes_on_in_place)
            order.require(dict(release for edge in own for release in self._await(*edge)))

    def _goes_on_in_place(self, number: int) -> bool:
        """Whether the arm does not move in the next operation of its job, nor on the way there."""
        following = self.following.get(number)
        return following is not None and joins(self._order, number, following) and self.motionless(following)

    def _await(self, holding: int, worker: int) -> Iterator[tuple[Edge, str]]:
        """Note a hold, and give the edge that ends it. Meanwhile its arm runs only what the worker needs."""
        name, number = self._order.name, holding
        while self._goes_on_in_place(number) and self._order.follows[worker, self.following[number]]:
            self.awaited.setdefault(number, set())
            number = self.following[number]
        self.awaited.setdefault(number, set()).add(worker)
        if (following := self.following.get(number)) is not None:
            yield (worker, following), f"{name(holding)} holds for {name(worker)}, so {name(following)} must wait"

    def _stands_through(self, job: int, number: int) -> bool:
        """Whether a hold keeps the arm of a job still while an operation runs."""
        follows = self._order.follows
        edges = self._edges_of_job.get(job, ())
        return any(
            follows[number, holding] and (worker == number or follows[worker, number]) for holding, worker in edges
        )

    def _for_handover(self, giver: Carry, taker: Carry) -> Iterable[Edge]:
        """The holds that a handover needs, as far as the task does not have them."""
        assert giver.detach
        grab, release = taker.attach[0], giver.detach[0]
        if not self._stands_through(self._job_of[release], grab):
            yield self._offer(giver, taker), grab
        yield grab, release

    def _offer(self, giver: Carry, taker: Carry) -> int:
        """The giver's last operation before the taker attaches the part."""
        assert giver.detach
        number = giver.detach[0]
        while self._order.follows[number, taker.attach[0]] and number in self.previous:
            number = self.previous[number]
        return number

    def _check_handover(self, giver: Carry, taker: Carry) -> None:
        assert giver.detach
        order, name, part = self._order, self._order.name, giver.part
        (grab, attach), (release, detach) = taker.attach, giver.detach
        head = f"{name(release)} hands {part} over to {name(grab)}, and neither arm may move while both have it"
        if not self.motionless(grab, slice(attach, None)):
            raise order.refusal(grab, f"{head}; end {name(grab)} where it attaches the part")
        number = self._offer(giver, taker)
        while number != release:
            following = self.following[number]
            if number not in self.stays:
                cause = f"start {name(following)} at the waypoint at which {name(number)} ends, with its tool and spin"
                raise order.refusal(following, f"{head}; {cause}")
            if not self.motionless(following, slice(detach if following == release else None)):
                raise order.refusal(following, f"{head}; detach the part before {name(following)} moves")
            number = following

    def _for_work(self, carries: Sequence[Carry]) -> Iterable[Edge]:
        """The holds for operations that work on a part while it is surely in another arm's hand. Fills `contested`."""
        order, by_part = self._order, dict[str, list[Carry]]()
        for carry in carries:
            by_part.setdefault(carry.part, []).append(carry)
        for number, (_, operation) in enumerate(order.operations):
            for carry in (carry for part in sorted(operation.works_on()) for carry in by_part.get(part, ())):
                if not self._may_meet(number, carry):
                    continue
                surely = order.follows[number, carry.attach[0]]
                surely &= carry.detach is None or order.follows[carry.detach[0], number]
                if surely and (holding := self._pause_for(number, carry)) is not None:
                    yield holding, number
                elif surely and carry.part in operation.touch:
                    raise self._unheld(number, carry)
                else:
                    self.contested.setdefault(number, set()).add(carry.part)

    def _may_meet(self, number: int, carry: Carry) -> bool:
        """Whether another arm can be moving a part while an operation runs."""
        follows, job, carrier = self._order.follows, self._job_of[number], self._job_of[carry.attach[0]]
        return not (
            job == carrier
            or len({*self._robots[job], *self._robots[carrier]}) == 1
            or follows[carry.attach[0], number]
            or (carry.detach and follows[number, carry.detach[0]])
            or self._stands_through(carrier, number)
        )

    def _last_before(self, number: int, carry: Carry) -> int:
        return [k for k in self._jobs[self._job_of[carry.attach[0]]] if self._order.follows[number, k]][-1]

    def _pause_for(self, number: int, carry: Carry) -> int | None:
        """The carrier's operation after which it must be standing for another to run, if only one place is meant."""
        holding = self._last_before(number, carry)
        following = self.following.get(holding)
        if following is None or not self._order.follows[following, number]:
            return None
        return holding if holding in self.awaited or joins(self._order, holding, following) else None

    def _unheld(self, number: int, carry: Carry) -> Exception:
        name = self._order.name
        presenting = name(self._last_before(number, carry))
        return self._order.refusal(
            number,
            f"{name(number)} touches {carry.part} while another arm has it, and nothing keeps that arm still; give the "
            f"operation that presents the part, such as {presenting}, `hold: [{name(number)}]`",
        )


def joins(order: OperationOrder, number: int, following: int) -> bool:
    """Whether one operation starts at the waypoint at which another ends."""
    (step, operation), (next_step, next_operation) = order.operations[number], order.operations[following]
    first = next_operation.actions[0]
    return _same_waypoint(_last_move(operation.actions), first) and (
        isinstance(first, JointMove) or _aim_alike(step, next_step)
    )


def _last_move(actions: Sequence[Action]) -> Action:
    return next(action for action in reversed(actions) if isinstance(action, Move | JointMove))


def _same_waypoint(a: Action, b: Action) -> bool:
    if isinstance(a, Move) and isinstance(b, Move):
        return bool(np.abs(a.pose - b.pose).max() <= SAME_POSE)
    return isinstance(a, JointMove) and isinstance(b, JointMove) and np.array_equal(a.joints, b.joints)


def _aim_alike(a: Step, b: Step) -> bool:
    """Whether two steps of a job put the flange at one pose for one waypoint."""
    return a.tool == b.tool and (a.spins is None or b.spins is None or bool({*a.spins} & {*b.spins}))
