"""What keeps one arm from one operation, found by trying every branch, and put into words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._kinematics.forward import flange
from .._model.geometry import Array
from .._model.plan import Fault
from .._model.task import JointMove, Move
from .branches import Branches
from .cores import Order, build_core
from .homes import moved_poses
from .refusal import Cause, Refusal
from .shortfall import excess, shortfall
from .workshop import Workshop

_EFFORT, _SEEDS = 4, 48
_REACHED, _LEVEL = 1e-6, 0.02
"""A miss below the first (m) is none, and one below the second (rad) is not worth a mention."""

OUT_OF_REACH, NO_PATH, COLLIDES, NEEDS_TOUCH = 3, 2, 1, 0


@dataclass(frozen=True)
class Obstacle:
    """`severity` orders the obstacles of different arms and spins; `fault` is worked out only for those shown."""

    severity: tuple[int, float]
    fault: Callable[[], Fault]


class Examiner:
    """Tries operations on one arm."""

    def __init__(self, workshop: Workshop, arm: int) -> None:
        self._workshop, self._arm = workshop, workshop.arms[arm]
        self._branches = Branches(workshop.kinematics[arm], np.random.default_rng(0))

    def obstacle(self, order: Order) -> Obstacle | None:
        """The mildest thing that stops the arm, over all its branches; None if it can run the operation."""
        moves = {k: move for k, move in enumerate(order.operation.actions) if isinstance(move, Move | JointMove)}
        postures = {k: self._postures(order, move) for k, move in moves.items()}
        if missed := {k: move for k, move in moves.items() if not len(postures[k])}:
            far = {k: np.linalg.norm(self._point(order, move) - self._arm.base[:3, 3]) for k, move in missed.items()}
            worst = max(far, key=far.__getitem__)
            return Obstacle((OUT_OF_REACH, float(far[worst])), partial(self._out_of_reach, order, missed, worst))
        lenient = _touching(order, self._workshop.world.group_names)
        refusals, starts = [], list(postures[0])
        for number, q in enumerate(starts):
            refusal = self._refusal(lenient, q)
            if refusal is None:
                return self._missing_touch(order, starts[number:])
            refusals.append(refusal)
            if refusal.cause == Cause.LIMITS and number < len(postures[0]) and isinstance(moves[0], Move):
                starts += self._branches.windings(q)
        best = max(refusals, key=lambda r: (r.cause == Cause.COLLISION, r.at_rest, r.action, r.cause))
        return self.refused(order, best)

    def refused(self, order: Order, refusal: Refusal) -> Obstacle:
        grade = COLLIDES if refusal.cause == Cause.COLLISION else NO_PATH
        return Obstacle((grade, 0.0), partial(self._describe, order, refusal))

    def _postures(self, order: Order, move: Move | JointMove) -> Array:
        if isinstance(move, Move):
            pose = order.aim.flange_pose(move)
            return found if len(found := self._branches.at(pose)) else self._branches.at(pose, _EFFORT)
        return np.array([] if excess(self._arm, move.joints).any() else [move.joints], float)

    def _refusal(self, order: Order, q: Array) -> Refusal | None:
        try:
            build_core(self._workshop, order, q)
        except Refusal as refusal:
            return refusal
        return None

    def _missing_touch(self, order: Order, starts: list[Array]) -> Obstacle | None:
        """For an operation that works from the first of `starts` if the hand may touch anything: what it must touch."""
        if any(self._refusal(order, q) is None for q in starts):
            return None
        needed: dict[str, Refusal] = {}
        while (refusal := self._refusal(_touching(order, needed), starts[0])) and refusal.bodies[1] not in needed:
            needed[refusal.bodies[1]] = refusal
        pairs = [refusal.bodies for refusal in needed.values()]
        entry = ", ".join([*order.operation.touch, *needed])
        text = (
            f"{' and '.join(f'{a} collides with {b}' for a, b in pairs)}; if that is meant, "
            f"give the {'operation' if order.step else 'stand'} `touch: [{entry}]`"
        )
        first, bodies = next(iter(needed.values())), tuple(dict.fromkeys(name for pair in pairs for name in pair))
        fault = self._fault(order, text, first.q, first.action, bodies=bodies)
        return Obstacle((NEEDS_TOUCH, len(needed)), lambda: fault)

    def _out_of_reach(self, order: Order, missed: dict[int, Move | JointMove], worst: int) -> Fault:
        move = missed[worst]
        if isinstance(move, JointMove):
            q, text = move.joints, f"needs {self._past_limit(move.joints)}"
        else:
            best = shortfall(self._arm, order.aim.tool_pose(move), order.aim.tcp, self._branches.seeds(_SEEDS))
            q, text = best.q, f"is out of reach by {best.distance * 1000:.1f} mm"
            if best.angle > _LEVEL:
                text += f" and {best.angle:.2f} rad"
            elif excess(self._arm, q).any():
                text = f"needs {self._past_limit(q)}"
            elif best.distance < _REACHED:
                text = "can be reached, but the inverse kinematics finds no posture for it"
        if others := [str(k + 1) for k in missed if k != worst]:
            text += f"; the arm cannot get to action{'s' * (len(others) > 1)} {', '.join(others)} either"
        points = [self._point(order, move) for move in missed.values()]
        return self._fault(order, f"{self._waypoint(order, worst)} {text}", q, worst, points)

    def _describe(self, order: Order, refusal: Refusal) -> Fault:
        q, action = refusal.q, order.operation.actions[refusal.action]
        if q is None:
            return self._fault(order, f"no posture was found for {self._waypoint(order, 0)}", q, 0)
        at = (flange(self._arm, q) @ order.aim.tcp)[:3, 3]
        if refusal.cause == Cause.COLLISION:
            text = f"{refusal.bodies[0]} collides with {refusal.bodies[1]}"
            if refusal.at_rest:
                text += f" where the operation {'ends' if refusal.action else 'starts'}, at {_spelt(at)}"
                text += "; the arm must be free there to come and go, whatever `touch` lists"
            else:
                text += f" as the tool point passes {_spelt(at)}"
            return self._fault(order, text, q, refusal.action, [at], refusal.bodies)
        assert isinstance(action, Move | JointMove)
        what = {Cause.REACH: "leaves the arm's reach", Cause.SINGULARITY: "passes through a singularity"}
        text = what.get(refusal.cause) or f"takes {self._past_limit(q, 'to')},"
        text = f"the line to {self._waypoint(order, refusal.action)} {text} near {_spelt(at)}"
        return self._fault(order, text, q, refusal.action, [self._point(order, action), at])

    def _past_limit(self, q: Array, word: str = "at") -> str:
        joint = int(excess(self._arm, q).argmax())
        limit = np.clip(q[joint], self._arm.lower[joint], self._arm.upper[joint])
        return f"{self._arm.joint_names[joint]} {word} {q[joint]:.3f}, past its limit of {limit:.3f}"

    def _point(self, order: Order, move: Move | JointMove) -> Array:
        return (move.pose if isinstance(move, Move) else flange(self._arm, move.joints) @ order.aim.tcp)[:3, 3]

    def _waypoint(self, order: Order, number: int) -> str:
        move = order.operation.actions[number]
        if isinstance(move, Move):
            return f"the waypoint {_spelt(move.pose[:3, 3])} of action {number + 1}"
        return f"the joint goal of action {number + 1}"

    def _fault(
        self,
        order: Order,
        text: str,
        q: Array | None,
        action: int,
        points: Iterable[Array] = (),
        bodies: tuple[str, ...] = (),
    ) -> Fault:
        arm, operation = self._arm.name, order.operation
        if order.step:
            spin = f", spun by {order.aim.spin:.2f} rad" if order.aim.spin else ""
            head = f"{operation.place}: {order.step.name}.{operation.name} on {arm}{spin}"
        else:
            head = f"{self._workshop.problem.cell.source}: {arm} cannot {operation.name} {order.tool} at its stand"
        marks = tuple((float(x), float(y), float(z)) for x, y, z in points)
        if q is None:
            return Fault(f"{head}: {text}", None, bodies, marks)
        poses = moved_poses(self._workshop, order.arm, q, order.loads()[action], self._laid(order, action))
        return Fault(f"{head}: {text}", None, bodies, marks, {arm: tuple(q.tolist())}, poses)

    def _laid(self, order: Order, action: int) -> list[int]:
        """The placements that have surely been reached once an action is done."""
        if order.number < 0:
            return []
        earlier = self._workshop.work.follows[order.number]
        handled = self._workshop.handling.handled.items()
        return [at for (number, k), at in handled if earlier[number] or (number == order.number and k <= action)]


def _touching(order: Order, bodies: Iterable[str]) -> Order:
    return replace(order, operation=replace(order.operation, touch=(*order.operation.touch, *bodies)))


def _spelt(point: Array) -> str:
    return f"({', '.join(f'{value + 0.0:g}' for value in point.round(3))})"
