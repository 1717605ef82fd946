"""`mcts-g`: the paper's three changes to MCTS, which make it search around its best paths."""

from dataclasses import dataclass

from ..._parameters import Share
from .mcts import Mcts, Node
from .method import MethodRun


@dataclass(frozen=True, kw_only=True)
class GreedyMcts(Mcts):
    stop: Share = 0.1
    """The chance that selection ends at a node that has both explored and unexplored edges."""

    def backed_up(self, node: Node, reward: float) -> float:
        return max(node.value, reward)

    def kept(self, playout: list[int]) -> list[int]:
        return playout

    def stops_at(self, run: MethodRun, node: Node, untried: int) -> bool:
        return bool(untried) and (not node.children or run.random.random() < self.stop)
