"""Decides what each frame shows. It publishes only markers, so it cannot move an arm."""

import time
from collections.abc import Callable, Mapping
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from visualization_msgs.msg import Marker

from ..._execution.status import Status
from ..._kinematics.playback import joint_values
from ..._model.cell import Cell
from ..._model.geometry import Array
from ..._model.plan import Plan
from ..._model.task import Problem, Task
from ..runtime import declare
from .captions import Captions
from .channel import Channel
from .controls import Controls
from .film import Film, Poses
from .headline import preview_headline, run_headline
from .player import Player
from .stage import stage_of

Explain = Callable[[Problem, Plan, Callable[[Captions | None], None]], None]
"""Starts to work out better captions, if it can just now, and hands them over; None if that fails."""

_AFTERGLOW = 3.0
"""Seconds for which a finished run is shown, before the preview plays again."""
_THREAD_SHARE = 0.25
"""Frames are left out so that drawing takes no more of the thread that also reads the joint states."""


class Preview:
    """Shows a run from its start until the next plan, or until the preview's controls are touched after its end."""

    def __init__(
        self,
        node: Node,
        cell: Cell,
        frame: str,
        status: Callable[[], Status | None],
        positions: Callable[[], Mapping[str, Array]],
        explain: Explain,
    ) -> None:
        self._status = status
        self._positions = positions
        self._explain = explain
        self._stage = stage_of(cell)
        self._player = Player(node)
        self._controls = Controls(node, frame, self._stage, self._player)
        self._view = Channel(node, "~/view", frame)
        self._by_body = Channel(node, "~/preview", frame)
        self._latest = Film(Problem(cell, Task()))
        self._built = self._latest
        """The film of the last run's plan."""
        self._explained = self._latest
        self._run_seen: tuple[object, ...] = ()
        self._run_changed = 0.0
        self._film_then = self._latest
        self._touches_then = 0
        """The latest film, and the touches of the controls, when the run last changed its state."""
        self._resting_until = 0.0
        rate = declare(node, "preview_rate", 20.0, "Frames a second of the preview.")
        node.create_timer(1 / rate, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def show(self, problem: Problem, plan: Plan, captions: Captions) -> None:
        film = Film(problem, plan, captions)
        self._note(self._status())
        self._latest = film
        self._player.rewind()

    def _tick(self) -> None:
        status, film = self._status(), self._latest
        self._note(status)
        moment = self._player.advance(film.length)
        if film.plan and not (status and _under_way(status)):
            self._controls.show(moment, film.length)
        else:
            self._controls.hide()
        if time.monotonic() < self._resting_until or not (self._view.watched() or self._by_body.watched()):
            return
        began = time.thread_time()
        if status and self._shows_run(status):
            self._draw_run(status)
        else:
            self._draw_preview(film, moment, status)
        self._resting_until = time.monotonic() + (time.thread_time() - began) * (1 / _THREAD_SHARE - 1)
        if film.plan and film is not self._explained and self._view.watched():
            self._explain(film.problem, film.plan, partial(self._recaption, film))

    def _note(self, status: Status | None) -> None:
        if status is None:
            return
        if status.plan is self._latest.plan:
            self._built = self._latest
        if (run := (status.plan, status.state, status.homing)) != self._run_seen or _under_way(status):
            self._run_seen = run
            self._run_changed = time.monotonic()
            self._film_then = self._latest
            self._touches_then = self._player.touches

    def _shows_run(self, status: Status) -> bool:
        faded = _completed(status) and time.monotonic() > self._run_changed + _AFTERGLOW
        return not faded and self._film_then is self._latest and self._touches_then == self._player.touches

    def _draw_run(self, status: Status) -> None:
        film, measured = self._built, self._positions()
        arms = film.problem.cell.arms
        unheard = status.progress.keys() - measured.keys()
        planned = {name: joint_values(arms[name], status.plan, status.progress[name]) for name in unheard}
        poses = film.after(status.events, {**planned, **measured})
        self._player.rewind()
        self._publish(film, poses, lambda: [*film.real(poses), run_headline(self._stage, film, status)])

    def _draw_preview(self, film: Film, moment: float, status: Status | None) -> None:
        """A new plan starts from its task's own parts, but what a stop has left is still there."""
        planned = film.planned(moment)

        def foreground() -> list[Marker]:
            left_over = status if status and (self._film_then is film or not _completed(status)) else None
            stock, measured = self._built if left_over else film, self._positions()
            unheard = [arm for arm in film.problem.cell.arms.values() if arm.name not in measured]
            unseen = {link.body.name for arm in unheard for link in arm.links}
            unseen |= {tool.body.name for arm in unheard for tool in arm.tools.values()}
            poses = stock.after(left_over.events if left_over else (), measured)
            real = {name: pose for name, pose in poses.items() if name not in unseen}
            headline = preview_headline(self._stage, film, moment, self._player, [arm.name for arm in unheard])
            return [*stock.real(real), *film.ghost(planned, real), headline]

        self._publish(film, planned, foreground)

    def _publish(self, film: Film, poses: Poses, foreground: Callable[[], list[Marker]]) -> None:
        if self._view.watched():
            self._view.publish([*film.backdrop, *foreground(), *self._controls.slider()], film)
        if self._by_body.watched():
            self._by_body.publish(film.by_body(poses), film)

    def _recaption(self, film: Film, captions: Captions | None) -> None:
        film.captions = captions or film.captions
        self._explained = film


def _under_way(status: Status) -> bool:
    return status.state in ("executing", "paused")


def _completed(status: Status) -> bool:
    return status.state == "finished" and not status.homing
