"""The two queries that planning makes, by the kernel and by PyBullet, on one core.

They are a traverse against the scene, and two arms' traverses against each other at an offset in time.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from plain_pybullet import PlainCheck

from multi_robot_sequencer._collision.alone import first_contact
from multi_robot_sequencer._collision.scene import AVOID, Flags, Held
from multi_robot_sequencer._collision.tracks import TICK, Track, ticks_for, track_of
from multi_robot_sequencer._collision.two_arms import meet_at
from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._model.geometry import Array
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._trajectory.knots import standing, trajectory_of
from multi_robot_sequencer._trajectory.polyline import blended

ROUNDS = 3
SHORTEST_ROUND = 0.1
"""Seconds of CPU time."""


@dataclass(frozen=True)
class Leg:
    arm: int
    knots: Array
    held: Held
    postures: list[list[float]]
    """At each tick, for PyBullet."""


def starting_flags(context: PlanningContext) -> Flags:
    flags = context.world.fixed_flags()
    flags[np.flatnonzero(context.put < 0)] = AVOID
    return flags


def draw_legs(context: PlanningContext, rng: np.random.Generator, count: int) -> list[Leg]:
    """Straight traverses between the postures at which operations start and end, with the mounted tools."""
    library = VariantLibrary(context, rng)
    flags = starting_flags(context)
    held = [context.home(k).held for k in range(len(context.arms))]
    rests = [[arm.home] for arm in context.arms]
    for assignment in (a for row in library.assignments for a in row if library.usable(a, 4)):
        k = assignment.arm
        ends = [rest.q for row in assignment.variants for variant in row for rest in (variant.start, variant.end)]
        rests[k] += [q for q in ends if first_contact(context.scene, k, standing(q), held[k], flags, False).time < 0]
    legs = []
    for k in rng.choice([k for k, own in enumerate(rests) if len(own) > 1], count).tolist():
        arm = context.arms[k]
        knots = blended(rng.choice(np.array(rests[k]), 2, replace=False), arm.velocity, arm.acceleration, 1.0)
        if len(knots) > 1:
            times = np.minimum(np.arange(ticks_for(knots[-1, 0]) + 1) * TICK, knots[-1, 0])
            legs.append(Leg(k, knots, held[k], trajectory_of(knots).sample(times).tolist()))
    return legs


@cache
def coarse_to_fine(count: int) -> list[int]:
    """The order of samples that finds a collision soonest."""
    return sorted(range(count), key=lambda k: -(k & -k))


def seconds_each(query: Callable[..., bool], cases: Sequence[Any]) -> tuple[float, list[bool]]:
    """The least mean CPU time of a few rounds, and the verdicts."""
    verdicts = [query(*case) for case in cases]
    least = np.inf
    for _ in range(ROUNDS):
        start = time.process_time()
        calls = 0
        while not calls or time.process_time() - start < SHORTEST_ROUND:
            calls += len([query(*case) for case in cases])
        least = min(least, (time.process_time() - start) / calls)
    return least, verdicts


def compare(name: str, ours: Callable[..., bool], theirs: Callable[..., bool], cases: Sequence[Any]) -> None:
    if cases:
        fast, hit = seconds_each(ours, cases)
        slow, their_hit = seconds_each(theirs, cases)
        shares = f"{1 - np.mean(hit):7.0%}{np.mean(np.equal(hit, their_hit)):7.0%}"
        print(f"{name:44}{len(cases):6}{1e6 * fast:11.1f}{1e6 * slow:13.0f}{slow / fast:7.0f}{shares}")


def run(context: PlanningContext, rng: np.random.Generator, count: int) -> None:
    scene = context.scene
    arms = context.arms
    flags = starting_flags(context)
    legs = draw_legs(context, rng, count)
    print(f"{'query':44}{'cases':>6}{'kernel, us':>11}{'PyBullet, us':>13}{'ratio':>7}{'clear':>7}{'agree':>7}")
    with ExitStack() as stack:
        alone = [stack.enter_context(PlainCheck(context.problem, [arm])) for arm in arms]
        together = stack.enter_context(PlainCheck(context.problem, arms))

        def collides(leg: Leg) -> bool:
            return first_contact(scene, leg.arm, leg.knots, leg.held, flags, True).time >= 0

        def collides_in_pybullet(leg: Leg) -> bool:
            order = coarse_to_fine(len(leg.postures))
            return any(alone[leg.arm].collides(arms[leg.arm], leg.postures[k]) for k in order)

        def lay(leg: Leg) -> Track:
            return track_of(scene, leg.arm, leg.knots, leg.held)

        def meet_in_pybullet(a: Leg, b: Leg, offset: int, *_: Track) -> bool:
            both = list(zip(a.postures[max(-offset, 0) :], b.postures[max(offset, 0) :], strict=False))
            order = coarse_to_fine(len(both))
            return any(together.meet(arms[a.arm], both[k][0], arms[b.arm], both[k][1]) for k in order)

        compare("a traverse against the scene", collides, collides_in_pybullet, [(leg,) for leg in legs])
        clear = [leg for leg in legs if not collides(leg)]
        drawn = [(clear[i], clear[j]) for i, j in rng.integers(len(clear), size=(count, 2))] if clear else []
        pairs = [
            (a, b, int(rng.integers(1 - len(a.postures), len(b.postures))), lay(a), lay(b))
            for a, b in drawn
            if a.arm != b.arm
        ]
        compare(
            "two traverses at an offset, tracks laid",
            lambda a, b, offset, *tracks: meet_at(scene, *tracks, offset),
            meet_in_pybullet,
            pairs,
        )
        compare(
            "the same, laying both tracks each time",
            lambda a, b, offset, *_: meet_at(scene, lay(a), lay(b), offset),
            meet_in_pybullet,
            pairs,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="CELL TASK", help="default: the built-in four-arm box")
    parser.add_argument("--cases", type=int, default=200, help="how many to draw for each row (default 200)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if len(arguments.files) not in (0, 2) or arguments.cases < 1 or arguments.seed < 0:
        parser.error("give a cell and a task or neither, one or more cases, and a seed of 0 or more")
    try:
        problem = load(*(arguments.files or example_files(4)))
    except InputError as error:
        parser.exit(2, f"{error}\n")
    print(f"{problem.cell.source}: {len(problem.cell.arms)} arms, best of {ROUNDS} rounds")
    run(PlanningContext(problem), np.random.default_rng(arguments.seed), arguments.cases)


if __name__ == "__main__":
    main()
