"""`mcts`: Monte Carlo tree search with UCT (section IV-C). Level k of the tree chooses the k-th operation's start."""

import math
from dataclasses import dataclass, field

from ..._parameters import Count, Share, Weight
from .grid import Steps, lowest
from .heuristic import HeuristicMethod, interval
from .method import MethodRun
from .relaxed import TOLERANCE
from .schedule_filter import Reach


@dataclass(slots=True, eq=False)
class Node:
    visits: int = 0
    value: float = 0.0
    children: dict[int, "Node"] = field(default_factory=dict)
    """By start step."""
    tried: int = 0
    """The keys of `children`, as a set of steps."""


class Walk:
    """A way down the tree: the schedule so far."""

    def __init__(self, run: MethodRun) -> None:
        self._run = run
        self.steps: Steps = [-1] * run.problem.size
        self.choices: list[int] = []
        self.collided = self.ended = False
        self._look_ahead()

    def take(self, step: int) -> None:
        self.steps[self._run.grid.order[len(self.choices)]] = step
        self.choices.append(step)
        self.collided = bool(self.blocked >> step & 1)
        self.ended = self.collided or len(self.choices) == len(self.steps)
        if not self.ended:
            self._look_ahead()

    def _look_ahead(self) -> None:
        operation = self._run.grid.order[len(self.choices)]
        self.options = interval(self._run, operation, self.steps)
        self.blocked = self._run.grid.blocked(operation, self.steps)


@dataclass(frozen=True, kw_only=True)
class Mcts(HeuristicMethod):
    light: Share = 0.0
    """The share of playouts that are random, rather than led by the sampling heuristic."""
    exploration: Weight = 2**0.5
    lambda1: Weight = 0.01
    lambda2: Weight = 1.0
    lambda3: Weight = 0.1
    patience: Count = 2000
    """Playouts without a better reward after which it starts a new tree."""

    def explore(self, run: MethodRun) -> None:
        root, record, stale = Node(), -math.inf, 0
        while stale < self.patience:
            reward = self.iterate(run, root)
            record, stale = (reward, 0) if reward > record else (record, stale + 1)

    def iterate(self, run: MethodRun, root: Node) -> float:
        """Selection, expansion, simulation and backpropagation. Returns the playout's reward."""
        run.count()
        walk, path = Walk(run), [root]
        while not walk.ended and not self.stops_at(run, path[-1], walk.options & ~path[-1].tried):
            step = self.select(path[-1])
            walk.take(step)
            path.append(path[-1].children[step])
        selected = len(walk.choices)
        self._play_out(run, walk, path[-1].tried)
        for step in self.kept(walk.choices[selected:]):
            path[-1].tried |= 1 << step
            path.append(path[-1].children.setdefault(step, Node()))
        reward = self._reward_of(run, walk)
        for node in path:
            node.visits += 1
            node.value = self.backed_up(node, reward)
        return reward

    def select(self, node: Node) -> int:
        """The child with the highest v_c + c sqrt(ln n_p / n_c)."""
        scale = self.exploration * math.sqrt(math.log(node.visits))
        return max(node.children.items(), key=lambda item: item[1].value + scale / math.sqrt(item[1].visits))[0]

    def reward(self, *, size: int, d_min: float, d_max: float, free: int, makespan: float, reach: Reach) -> float:
        """Equation (7) as extended in section V-D, for N = `size` and N_free = `free`, which is N without collision."""
        whole = d_max - d_min + (self.lambda1 + self.lambda2 + self.lambda3) * size
        if free < size:
            gained = self.lambda1 * free
        elif makespan > d_max + TOLERANCE:
            gained = 0.0
        else:
            gained = d_max - makespan + self.lambda1 * size + self.lambda2 * reach.paths + self.lambda3 * reach.roadmap
        return gained / whole if whole > 0 else 0.0

    def stops_at(self, run: MethodRun, node: Node, untried: int) -> bool:
        """Whether selection ends at a node that has the set of `untried` edges."""
        return bool(untried)

    def kept(self, playout: list[int]) -> list[int]:
        """The part of a playout that joins the tree."""
        return playout[:1]

    def backed_up(self, node: Node, reward: float) -> float:
        """A node's value after a visit that is already counted."""
        return node.value + (reward - node.value) / node.visits

    def _play_out(self, run: MethodRun, walk: Walk, tried: int) -> None:
        """Leave the tree by an edge not yet `tried`, and go on to a collision or a whole schedule."""
        light = run.random.random() < self.light
        while not walk.ended:
            options, tried = walk.options & ~tried, 0
            step = _uniform(run, options) if light else self.choose(run, options, walk.blocked)
            walk.take(lowest(options) if step is None else step)

    def _reward_of(self, run: MethodRun, walk: Walk) -> float:
        makespan, reach = math.inf, Reach(0, 0)
        if not walk.collided:
            run.note_fit()
            makespan, reach = run.grid.makespan(walk.steps), run.schedule_filter.reach(walk.steps)
        return self.reward(
            size=run.problem.size,
            d_min=run.problem.d_min,
            d_max=run.d_max,
            free=len(walk.choices) - walk.collided,
            makespan=makespan,
            reach=reach,
        )


def _uniform(run: MethodRun, options: int) -> int:
    while True:
        step = run.random.randrange(lowest(options), options.bit_length())
        if options >> step & 1:
            return step
