"""Seeded executions in simulated time, under random stalls, speed scaling, pauses and late reports.

    python benchmarks/executions.py --runs 1000             # random plans of three balls that cross
    python benchmarks/executions.py --runs 20 CELL TASK PLAN

Each run draws a kind of controller and its habits. It is judged on the motion that the arms really made: the balls by
trigonometry, and any other cell by the checker's mirror. `--without-interlocks` shows that the judge can fail.
"""

import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from multi_robot_sequencer import load, load_plan

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

import crossing
from simulated_cell import SimulatedCell, awkward_cell, collisions, disturb


def one_run(seed, given, interlocked, jerk):
    """The simulated cell afterwards, the outcome, and what came too close."""
    if not given:
        with tempfile.TemporaryDirectory() as folder:
            cell, _, outcome = crossing.disturbed_run(Path(folder), seed, interlocked=interlocked, jerk=jerk)
        gap = crossing.least_gap(cell.postures)
        return cell, outcome, [f"a gap of {1000 * gap:.1f} mm"] * bool(gap < crossing.CLEARANCE)
    (problem, plan), random = given, np.random.default_rng(seed)
    cell = awkward_cell(problem, random)
    disturb(cell, plan, random)
    outcome = cell.execute(plan if interlocked else replace(plan, interlocks=()), independent=True)
    return cell, outcome, collisions(cell, plan)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", metavar="CELL TASK PLAN")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--without-interlocks", action="store_true")
    parser.add_argument("--jerk", action="store_true", help="give three of ten plans of the balls a jerk limit")
    options = parser.parse_args()
    given = options.files and (load(*options.files[:2]), load_plan(options.files[2]))
    if given:
        outcome = SimulatedCell(given[0]).execute(given[1], independent=True)
        print(f"undisturbed: {outcome.error or 'finished'} after {outcome.seconds / given[1].makespan:.2%} of the plan")
    counts, shares, jumps = Counter(), np.zeros(3), {}
    for seed in range(options.first_seed, options.first_seed + options.runs):
        cell, outcome, faults = one_run(seed, given, not options.without_interlocks, options.jerk)
        counts.update(finished=int(outcome.error is None), too_close=int(bool(faults)))
        if outcome.error or (faults and not options.without_interlocks):
            print(f"seed {seed}, {cell.kind}: {outcome.error or faults[0]}", flush=True)
        shares = np.maximum(shares, cell.excess())
        for name, arm in cell.arms.items():
            warned = any(f"'{name}'" in warning for warning in outcome.warnings)
            for each in arm.changeovers:
                jumps.setdefault((cell.kind, each.scaled), []).append((each.jump, seed, warned))
    print(f"{options.runs} runs: {counts['finished']} finished, and {counts['too_close']} lost the clearance")
    print("the most of a limit: velocity {:.1%}, acceleration {:.1%}, jerk {:.1%}".format(*shares))
    for (kind, scaled), sizes in sorted(jumps.items()):
        (largest, seed, _), over = max(sizes), [warned for size, _, warned in sizes if size > 1e-3]
        print(
            f"{kind}, {'after' if scaled else 'with no'} scaling: {len(sizes)} commands, {len(over)} jumped by over "
            f"0.001 ({sum(over)} with a warning), at most {largest:.4f} (seed {seed})"
        )


if __name__ == "__main__":
    main()
