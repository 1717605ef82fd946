"""What held work asks of a way home after a stop."""

from collections import Counter
from collections.abc import Iterator, Mapping

from .._checking import Mirror
from .._checking.holding import read_grasps
from .._checking.support import Lying, Posed
from .._kinematics.forward import flange
from .._kinematics.playback import placements
from .._model.geometry import Array
from .._model.plan import Plan
from .._model.task import Operation, Problem


class Hands:
    """The parts in the arms' hands. `done` is the plan with only the events that were sent."""

    def __init__(self, problem: Problem, done: Plan) -> None:
        self._problem, self._done = problem, done
        self._history = placements(problem, done)
        self._grips = {part: at for part in problem.task.parts if (at := self._history[part][-1]).holder}

    def holders_for(self, operation: Operation) -> set[str]:
        """The arms that have a part which an operation works on or may touch."""
        named = operation.works_on() | operation.may_touch()
        return {at.holder for part, at in self._grips.items() if part in named and at.holder}

    def entanglements(self, postures: Mapping[str, Array]) -> Iterator[str]:
        """Why an arm cannot move at all without dragging or dropping a part."""
        grasps = read_grasps(self._problem, self._done.events)[0]
        for part, count in Counter(grasp.body for grasp in grasps if grasp.end > self._done.makespan).items():
            if count > 1:
                yield f"two arms have '{part}', in the midst of a handover"
        lying, now = Lying(self._problem, self._history), self._done.makespan
        with Mirror(self._problem) as mirror:
            for part, at in self._grips.items():
                arm = self._problem.cell.arms[at.holder or ""]
                lower = Posed(self._problem.task.parts[part], flange(arm, postures[arm.name]) @ at.pose)
                for upper in lying.near(lower, now):
                    if mirror.supports.loses_support(upper, lower, lying.at(now), lifted=True):
                        yield f"'{upper.body.name}' lies on '{part}', and arm '{arm.name}' has not yet attached it"
