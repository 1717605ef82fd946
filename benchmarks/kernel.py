"""Whole-cell posture checks a second: the compiled kernel against PyBullet, on the same postures, on one core."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from multi_robot_sequencer._checking import Mirror, PlainCheck
from multi_robot_sequencer._collision.postures import PostureCheck
from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._model.geometry import Array
from multi_robot_sequencer._model.task import Problem

Verdicts = NDArray[np.bool_]

ROUNDS = 3
SHORTEST_ROUND = 0.2
"""Seconds of CPU time."""


def draw(problem: Problem, rng: np.random.Generator, count: int, spread: float) -> Array:
    """(count, arms, joints): each joint evenly within `spread` of home, and within its limits."""
    arms = problem.cell.arms.values()
    postures = np.zeros((count, len(arms), max(arm.dof for arm in arms)))
    for k, arm in enumerate(arms):
        low, high = np.maximum(arm.lower, arm.home - spread), np.minimum(arm.upper, arm.home + spread)
        postures[:, k, : arm.dof] = rng.uniform(low, high, (count, arm.dof))
    return postures


def rate(check: Callable[[], Verdicts], count: int) -> tuple[float, Verdicts]:
    """Checks for each second of CPU time, and the verdicts."""
    start, calls = time.process_time(), 0
    while not calls or time.process_time() - start < SHORTEST_ROUND:
        verdicts, calls = check(), calls + 1
    return calls * count / (time.process_time() - start), verdicts


def measure(problem: Problem, kernel: PostureCheck, plain: PlainCheck, mirror: Mirror, postures: Array) -> str:
    """A row of the table. The mirror, which is exact, settles the postures on which the two disagree."""
    arms = problem.cell.arms.values()
    named = [{arm.name: q[: arm.dof] for arm, q in zip(arms, posture, strict=True)} for posture in postures.tolist()]
    fast = slow = 0.0
    for _ in range(ROUNDS):
        kernel_rate, ours = rate(lambda: kernel.clear(postures), len(postures))
        plain_rate, theirs = rate(lambda: np.array([plain.clear(posture) for posture in named]), len(postures))
        fast, slow = max(fast, kernel_rate), max(slow, plain_rate)
    unsafe = sum(bool(mirror.posture_faults(named[k])) for k in np.flatnonzero(ours & ~theirs))
    shares = f"{ours.mean():7.1%}{(ours == theirs).mean():8.1%}"
    return f"{fast:12,.0f}{slow:12,.0f}{fast / slow:7.0f}{shares}{unsafe:17d}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="CELL TASK", help="default: the built-in four-arm box")
    parser.add_argument("--postures", type=int, default=1000, help="how many in each row (default 1000)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if len(arguments.files) not in (0, 2) or arguments.postures < 1 or arguments.seed < 0:
        parser.error("give a cell and a task or neither, one or more postures, and a seed of 0 or more")
    try:
        problem = load(*(arguments.files or example_files(4)))
    except InputError as error:
        parser.exit(2, f"{error}\n")
    rng, count, kernel = np.random.default_rng(arguments.seed), arguments.postures, PostureCheck(problem)
    many = draw(problem, rng, 50 * count, 1.0)
    rows = {
        "anywhere": draw(problem, rng, count, np.pi),
        "within 1 rad of home": many[:count],
        "the same, free only": many[kernel.clear(many)][:count],
    }
    print(f"{problem.cell.source}: {len(problem.cell.arms)} arms, {count} postures a row, best of {ROUNDS} rounds")
    print(
        f"{'postures':22}{'kernel/s':>12}{'PyBullet/s':>12}{'ratio':>7}{'free':>7}{'agree':>8}{'wrongly cleared':>17}"
    )
    with PlainCheck(problem) as plain, Mirror(problem) as mirror:
        for name, postures in rows.items():
            print(f"{name:22}{measure(problem, kernel, plain, mirror, postures) if len(postures) else 'none':>12}")


if __name__ == "__main__":
    main()
