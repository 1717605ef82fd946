"""Work that the legs of one arm share: a way out of a place, once found, starts the tree of the next leg there."""

from .._collision.scene import Scene
from .._compiled.decorators import inner
from .._kinematics.postures import copy_posture
from .trees import LONGEST_STEP, grow_to, weighted_distance
from .workspace import LONGEST_REMEMBERED, NO_NODE, REMEMBERED_PATHS, Workspace

_SAME_PLACE = 0.1
"""The weighted distance within which a path's end is near enough."""
_MOST_REPLAYS = 3


@inner
def remember(work: Workspace, length: int) -> None:
    """Keep `work.path`, in place of the oldest."""
    if length <= LONGEST_REMEMBERED:
        row = work.leg.paths_remembered % REMEMBERED_PATHS
        work.leg.paths_remembered += 1
        work.remembered[row].arm = work.leg.arm
        work.remembered[row].length = length
        for k in range(length):
            copy_posture(work.path[k], work.remembered_points[row, k])


@inner
def replay(scene: Scene, work: Workspace, tree: int) -> None:
    """Grow the latest paths that end at a tree's root into it, as far as they are clear for this leg."""
    replays = 0
    for age in range(min(work.leg.paths_remembered, REMEMBERED_PATHS)):
        row = (work.leg.paths_remembered - 1 - age) % REMEMBERED_PATHS
        points = work.remembered_points[row]
        last = work.remembered[row].length - 1
        for end, direction in ((0, 1), (last, -1)):
            if replays == _MOST_REPLAYS or work.remembered[row].arm != work.leg.arm:
                continue
            if weighted_distance(work, work.postures[tree, 0], points[end]) < _SAME_PLACE:
                replays += 1
                node = 0
                for k in range(1, last + 1):
                    node = grow_to(scene, work, tree, node, points[end + direction * k], LONGEST_STEP)
                    if node == NO_NODE:
                        break
