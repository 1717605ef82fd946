"""The text over the cell: what is shown, its time, and what each arm is doing."""

import textwrap
from collections.abc import Collection

import numpy as np
from visualization_msgs.msg import Marker

from ..._execution.status import Status
from .captions import caption
from .film import Film
from .markers import Colour, text
from .player import Player
from .stage import Stage

_PREVIEW = (0.55, 0.8, 1.0)
_COLOURS = {
    "executing": (0.4, 1.0, 0.5),
    "paused": (1.0, 0.8, 0.3),
    "stopped": (1.0, 0.35, 0.3),
    "finished": (0.85, 0.85, 0.85),
}
_HEIGHT = 0.065
"""Of a line, in radii of the cell."""
_COLUMNS, _REASON_LINES = 60, 3


def preview_headline(stage: Stage, film: Film, moment: float, player: Player, unheard: Collection[str]) -> Marker:
    lines = ["NO PLAN YET"]
    if film.plan:
        pace = "paused" if player.paused else f"x{player.speed:g}"
        lines = [f"PREVIEW  {moment:.1f} of {film.length:.1f} s  ({pace})"]
        lines += [f"{arm}: {caption(film.captions, arm, moment)}" for arm in film.problem.cell.arms]
    if unheard:
        lines.append(f"no joint states of {', '.join(unheard)}")
    return _block(stage, lines, _PREVIEW)


def run_headline(stage: Stage, film: Film, status: Status) -> Marker:
    """The time is that of the arm that is furthest behind, among those with work left."""
    working = [moment for arm, moment in status.progress.items() if moment < film.captions[arm][-1][0]]
    moment = max(min(working, default=film.length), 0.0)
    lines = [f"{status.state.upper()}  {moment:.1f} of {film.length:.1f} s"]
    if status.homing:
        lines = [{"executing": "GOING HOME", "finished": "HOME AFTER A STOP"}.get(status.state, status.state.upper())]
    elif status.state != "finished":
        for arm, moment in status.progress.items():
            waiting = status.waiting.get(arm) if status.state == "executing" else None
            lines.append(f"{arm}: {f'waits for {waiting}' if waiting else caption(film.captions, arm, moment)}")
    if status.state == "executing" and status.speed != 1:
        lines[0] += f"  (at {status.speed:.0%})"
    if status.state == "stopped":
        lines += textwrap.wrap(status.reason, _COLUMNS, max_lines=_REASON_LINES)
    return _block(stage, lines, _COLOURS[status.state])


def _block(stage: Stage, lines: list[str], colour: Colour) -> Marker:
    height = _HEIGHT * stage.radius
    middle = stage.overhead + np.array([0.0, 0.0, height * (1.5 + 0.6 * len(lines))])
    marker = text("\n".join(lines), middle, height, colour)
    marker.ns = "status"
    return marker
