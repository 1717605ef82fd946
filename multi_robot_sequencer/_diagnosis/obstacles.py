"""What keeps one arm from one operation, found by trying every branch, and put into words."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._kinematics.forward import flange
from .._model.geometry import Array
from .._model.plan import Fault
from .._model.task import JointMove, Move
from .._operations.branches import Branches
from .._operations.building import VariantRequest, build_variant
from .._operations.context import PlanningContext
from .._operations.refusal import Cause, Refusal
from .contacts import explain_contacts, finger_note, held_part_note, sunk_part_note
from .homes import moved_poses
from .shortfall import excess, shortfall

_EFFORT, _SEEDS = 4, 48
_REACHED, _LEVEL = 1e-6, 0.005
"""A miss below the first (m) is none, and one below the second (rad) is not worth a mention."""
_NO_POSTURE = "can be reached, but the inverse kinematics finds no posture for it"

OUT_OF_REACH, NO_PATH, COLLIDES, NEEDS_TOUCH = 3, 2, 1, 0


@dataclass(frozen=True)
class Obstacle:
    """`severity` orders the obstacles of different arms and spins; `fault` is worked out only for those shown."""

    severity: tuple[int, float]
    fault: Callable[[], Fault]


class Examiner:
    """Tries operations on one arm."""

    def __init__(self, context: PlanningContext, arm: int) -> None:
        self._context, self._arm = context, context.arms[arm]
        self._branches = Branches(context.kinematics[arm], np.random.default_rng(0))

    def obstacle(self, request: VariantRequest) -> Obstacle | None:
        """The mildest thing that stops the arm, over all its branches; None if it can run the operation."""
        moves = {k: move for k, move in enumerate(request.operation.actions) if isinstance(move, Move | JointMove)}
        postures = {k: self._postures(request, move) for k, move in moves.items()}
        if missed := {k: move for k, move in moves.items() if not len(postures[k])}:
            far = {k: np.linalg.norm(self._point(request, move) - self._arm.base[:3, 3]) for k, move in missed.items()}
            worst = max(far, key=far.__getitem__)
            return Obstacle((OUT_OF_REACH, float(far[worst])), partial(self._out_of_reach, request, missed, worst))
        lenient = _touching(request, self._context.world.group_names)
        refusals, starts = [], list(postures[0])
        for number, q in enumerate(starts):
            refusal = self._refusal(lenient, q)
            if refusal is None:
                return self._missing_touch(request, starts[number:])
            refusals.append(refusal)
            if refusal.cause == Cause.LIMITS and number < len(postures[0]) and isinstance(moves[0], Move):
                starts += self._branches.windings(q)
        best = max(refusals, key=lambda r: (r.cause == Cause.COLLISION, r.at_rest, r.action, r.cause))
        return self.refused(request, best)

    def refused(self, request: VariantRequest, refusal: Refusal) -> Obstacle:
        grade = COLLIDES if refusal.cause == Cause.COLLISION else NO_PATH
        return Obstacle((grade, 0.0), partial(self._describe, request, refusal))

    def _postures(self, request: VariantRequest, move: Move | JointMove) -> Array:
        if isinstance(move, Move):
            found = self._branches.at(move, request.aim)
            return found if len(found) else self._branches.at(move, request.aim, _EFFORT)
        return np.array([] if excess(self._arm, move.joints).any() else [move.joints], float)

    def _refusal(self, request: VariantRequest, q: Array) -> Refusal | None:
        try:
            build_variant(self._context, request, q)
        except Refusal as refusal:
            return refusal
        return None

    def _missing_touch(self, request: VariantRequest, starts: list[Array]) -> Obstacle | None:
        """For an operation that works from the first of `starts` if the hand may touch anything: what it must touch."""
        if any(self._refusal(request, q) is None for q in starts):
            return None
        needed: dict[str, Refusal] = {}
        while (refusal := self._refusal(_touching(request, needed), starts[0])) and refusal.bodies[1] not in needed:
            needed[refusal.bodies[1]] = refusal
        lenient = build_variant(self._context, _touching(request, self._context.world.group_names), starts[0])
        text, named = explain_contacts(self._context, request, lenient, needed)
        first, bodies = named[0], tuple(dict.fromkeys(name for contact in named for name in contact.bodies))
        fault = self._fault(request, text, first.q, first.action, bodies=bodies)
        return Obstacle((NEEDS_TOUCH, len(needed)), lambda: fault)

    def _out_of_reach(self, request: VariantRequest, missed: dict[int, Move | JointMove], worst: int) -> Fault:
        move = missed[worst]
        if isinstance(move, JointMove):
            q, text = move.joints, f"needs {self._past_limit(move.joints)}"
        else:
            tool = self._context.kinematics[request.arm].tool(request.aim.tcp, request.aim.free_spin)
            best = shortfall(tool, request.aim.tool_pose(move), self._branches.seeds(_SEEDS))
            q, text = best.q, f"is out of reach by {best.distance * 1000:.1f} mm"
            if best.angle > _LEVEL:
                text += f" and {best.angle:.2f} rad"
            elif excess(self._arm, q).any():
                text = f"needs {self._past_limit(q)}"
            elif best.distance < _REACHED:
                text = _NO_POSTURE
            text += self._spin_advice(request) if tool.deficient and not excess(self._arm, q).any() else ""
        if others := [str(k + 1) for k in missed if k != worst]:
            text += f"; the arm cannot get to action{'s' * (len(others) > 1)} {', '.join(others)} either"
        points = [self._point(request, move) for move in missed.values()]
        return self._fault(request, f"{self._waypoint(request, worst)} {text}", q, worst, points)

    def _spin_advice(self, request: VariantRequest) -> str:
        """For an operation that holds no part, and whose waypoints the arm misses only by their turn about z."""
        if request.step is None or request.aim.free_spin or self._handles_parts(request):
            return ""
        moves = [move for move in request.operation.actions if isinstance(move, Move)]
        if not all(self._branches.spins_at(move, request.aim.tcp) for move in moves):
            return ""
        return "; if the tool's turn about its z axis does not matter, give the step `spin: free`"

    def _describe(self, request: VariantRequest, refusal: Refusal) -> Fault:
        q, action = refusal.q, request.operation.actions[refusal.action]
        if q is None:
            return self._fault(request, f"{self._waypoint(request, 0)} {_NO_POSTURE}", q, 0)
        at = (flange(self._arm, q) @ request.aim.tcp)[:3, 3]
        if refusal.cause == Cause.COLLISION:
            text = f"{refusal.bodies[0]} collides with {refusal.bodies[1]}"
            text += held_part_note(self._context, request, refusal.bodies[1])
            if refusal.at_rest:
                text += f" where the operation {'ends' if refusal.action else 'starts'}, at {_spelt(at)}"
                text += "; the arm must be free there to come and go, whatever `touch` lists"
                text += sunk_part_note(self._context, request, refusal.bodies)
            else:
                text += f" as the tool point passes {_spelt(at)}"
            text += finger_note(self._context, request, refusal.bodies[0])
            return self._fault(request, text, q, refusal.action, [at], refusal.bodies)
        if refusal.cause == Cause.CONFIGURATION:
            text = f"the {refusal.bodies[0]} would leave the configuration that it is to keep, at {_spelt(at)}"
            return self._fault(request, text, q, refusal.action, [at])
        if refusal.cause == Cause.TILT:
            (part,) = refusal.bodies
            limits = self._context.limits(request.arm, self._context.held(request.arm, request.loads()[refusal.action]))
            text = f"{part} is tilted by {limits.tilt_at(q):.3f} rad where the operation"
            text += f" {'ends' if refusal.action else 'starts'}, and a traverse may tilt it by {limits.hand.tilt:.3g}"
            return self._fault(request, f"{text}; turn it within the operation", q, refusal.action, [at], (part,))
        assert isinstance(action, Move | JointMove)
        what = {Cause.REACH: "leaves the arm's reach", Cause.SINGULARITY: "passes through a singularity"}
        text = what.get(refusal.cause) or f"takes {self._past_limit(q, 'to')},"
        curve = "arc" if isinstance(action, Move) and action.via is not None else "line"
        text = f"the {curve} to {self._waypoint(request, refusal.action)} {text} near {_spelt(at)}"
        return self._fault(request, text, q, refusal.action, [self._point(request, action), at])

    def _handles_parts(self, request: VariantRequest) -> bool:
        parts = self._context.problem.task.parts
        return any(name in parts for load in request.loads() for name, _ in load)

    def _past_limit(self, q: Array, word: str = "at") -> str:
        joint = int(excess(self._arm, q).argmax())
        limit = np.clip(q[joint], self._arm.lower[joint], self._arm.upper[joint])
        return f"{self._arm.joint_names[joint]} {word} {q[joint]:.3f}, past its limit of {limit:.3f}"

    def _point(self, request: VariantRequest, move: Move | JointMove) -> Array:
        return (move.pose if isinstance(move, Move) else flange(self._arm, move.joints) @ request.aim.tcp)[:3, 3]

    def _waypoint(self, request: VariantRequest, number: int) -> str:
        move = request.operation.actions[number]
        if isinstance(move, Move):
            return f"the waypoint {_spelt(move.pose[:3, 3])} of action {number + 1}"
        return f"the joint goal of action {number + 1}"

    def _fault(
        self,
        request: VariantRequest,
        text: str,
        q: Array | None,
        action: int,
        points: Iterable[Array] = (),
        bodies: tuple[str, ...] = (),
    ) -> Fault:
        arm, operation = self._arm.name, request.operation
        if request.step:
            spin = f", spun by {request.aim.spin:.2f} rad" if request.aim.spin else ""
            head = f"{operation.place}: {request.step.name}.{operation.name} on {arm}{spin}"
        else:
            head = f"{self._context.problem.cell.source}: {arm} cannot {operation.name} {request.tool} at its stand"
        marks = tuple((float(x), float(y), float(z)) for x, y, z in points)
        if q is None:
            return Fault(f"{head}: {text}", None, bodies, marks)
        poses = moved_poses(self._context, request.arm, q, request.loads()[action], self._laid(request, action))
        return Fault(f"{head}: {text}", None, bodies, marks, {arm: tuple(q.tolist())}, poses)

    def _laid(self, request: VariantRequest, action: int) -> list[int]:
        """The placements that have surely been reached once an action is done."""
        if request.number < 0:
            return []
        earlier = self._context.task_graph.follows[request.number]
        handled = self._context.handling.handled.items()
        return [at for (number, k), at in handled if earlier[number] or (number == request.number and k <= action)]


def _touching(request: VariantRequest, bodies: Iterable[str]) -> VariantRequest:
    return replace(request, operation=replace(request.operation, touch=(*request.operation.touch, *bodies)))


def _spelt(point: Array) -> str:
    return f"({', '.join(f'{value + 0.0:g}' for value in point.round(3))})"
