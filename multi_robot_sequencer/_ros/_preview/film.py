"""The markers of one plan, posed anew for each frame."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from visualization_msgs.msg import Marker

from ..._kinematics.playback import body_poses
from ..._model.geometry import Array
from ..._model.plan import Event, Plan
from ..._model.task import Problem
from .. import messages
from .captions import Captions
from .markers import Finish, Piece, arm_colours, arm_group, fixture_pieces, line, moving_pieces, text
from .stage import foot, stage_of
from .tool_paths import tool_paths

Poses = Mapping[str, Array]
"""World poses, by body."""

_REAL = Finish(paleness=0.6)
_GHOST = Finish(opacity=0.6, swell=0.03)
_PLAIN = Finish(opacity=0.7)
_GHOST_IDS = 1_000_000
_PATH_ID, _LABEL_ID = -1, -2
_COINCIDENT = 0.002
"""The largest difference between entries of two pose matrices at which a ghost is left out."""
_LABEL_HEIGHT = 0.08
"""In radii of the cell."""


class Drawing:
    """Pieces, numbered from `first_id` within each marker namespace."""

    def __init__(self, pieces: Iterable[Piece], namespace: Callable[[Piece], str], first_id: int = 0) -> None:
        self._pieces = list(pieces)
        self._offsets = np.reshape([piece.offset for piece in self._pieces], (-1, 4, 4))
        self._posed = np.full_like(self._offsets, np.nan)
        counts: Counter[str] = Counter()
        for piece in self._pieces:
            piece.marker.ns = namespace(piece)
            piece.marker.id = first_id + counts[piece.marker.ns]
            counts[piece.marker.ns] += 1

    def markers(self, poses: Poses) -> list[Marker]:
        """Of the bodies that have a pose."""
        shown = np.flatnonzero([piece.body in poses for piece in self._pieces])
        wanted = np.reshape([poses[self._pieces[k].body] for k in shown], (-1, 4, 4)) @ self._offsets[shown]
        moved = (wanted != self._posed[shown]).any(axis=(1, 2))
        self._posed[shown] = wanted
        for k, pose in zip(shown[moved], messages.poses(wanted[moved]), strict=True):
            self._pieces[k].marker.pose = pose
        return [self._pieces[k].marker for k in shown]


class Film:
    """A plan, or a cell with no plan."""

    def __init__(self, problem: Problem, plan: Plan | None = None, captions: Captions | None = None) -> None:
        self.problem = problem
        self.plan = plan
        self.captions = captions or {}
        self.length = plan.makespan if plan else 0.0
        by_group = attrgetter("group")
        self._real = Drawing(moving_pieces(problem, _REAL), by_group)
        self._ghost = Drawing(moving_pieces(problem, _GHOST), by_group, _GHOST_IDS)
        self._by_body = Drawing([*moving_pieces(problem, _PLAIN), *fixture_pieces(problem)], attrgetter("body"))
        self.backdrop: list[Marker] = []
        """The arms' names and tool paths, and the fixtures. RViz lists its checkboxes in this order."""
        self._paths: list[Marker] = []
        paths = tool_paths(problem, plan) if plan else {}
        stage = stage_of(problem.cell)
        height = _LABEL_HEIGHT * stage.radius
        for name, colour in arm_colours(problem.cell).items():
            beside = foot(problem.cell.arms[name]) - 2 * height * (stage.across + stage.away)
            self.backdrop.append(_filed(text(name, beside, height, colour), arm_group(name), _LABEL_ID))
            if name in paths:
                self.backdrop.append(_filed(line(paths[name], colour), arm_group(name), _PATH_ID))
                self._paths.append(_filed(line(paths[name], colour), f"path of {name}", 0))
        fixtures = {name: body.pose for name, body in problem.cell.fixtures.items()}
        self.backdrop += Drawing(fixture_pieces(problem), by_group).markers(fixtures)

    def planned(self, moment: float) -> Poses:
        return {name: poses[0] for name, poses in body_poses(self.problem, self.plan, [moment]).items()}

    def after(self, events: Sequence[Event], postures: Mapping[str, Array]) -> Poses:
        """With the arms in those postures, and tools and parts where the events have left them."""
        so_far = replace(self.plan, events=tuple(events)) if self.plan and events else None
        return {name: poses[0] for name, poses in body_poses(self.problem, so_far, [self.length], postures).items()}

    def real(self, poses: Poses) -> list[Marker]:
        return self._real.markers(poses)

    def ghost(self, poses: Poses, real: Poses) -> list[Marker]:
        """Without the bodies that lie just where the real ones do."""
        apart = (name for name in poses if name not in real or np.abs(poses[name] - real[name]).max() > _COINCIDENT)
        return self._ghost.markers({name: poses[name] for name in apart})

    def by_body(self, poses: Poses) -> list[Marker]:
        """Each body in a namespace of its own name, and each arm's tool path."""
        return self._by_body.markers(poses) + self._paths


def _filed(marker: Marker, namespace: str, number: int) -> Marker:
    marker.ns = namespace
    marker.id = number
    return marker
