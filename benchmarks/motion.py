"""What blends gain, and what a limit on jerk and interlocks cost, on the built-in box.

With `jerk`, full acceleration takes 0.1 s to build. Percentages are against the cell as it is, which has blends.
"""

import argparse
from dataclasses import replace

from trials import print_header, print_row

from multi_robot_sequencer import Problem, plan
from multi_robot_sequencer._files import example_files, load
from multi_robot_sequencer._files.examples import EXAMPLE_ARMS
from multi_robot_sequencer._model.blends import without_blends
from multi_robot_sequencer._planner import warm_up

_BUILD_SECONDS = 0.1


def with_jerk(problem: Problem) -> Problem:
    arms = {name: replace(arm, jerk=arm.acceleration / _BUILD_SECONDS) for name, arm in problem.cell.arms.items()}
    return replace(problem, cell=replace(problem.cell, arms=arms))


def with_interlocks(problem: Problem) -> Problem:
    return replace(problem, cell=replace(problem.cell, interlocks=True))


CHANGES = {
    "no blends": without_blends,
    "`jerk`": with_jerk,
    "`jerk`, no blends": lambda problem: with_jerk(without_blends(problem)),
    "`interlocks`": with_interlocks,
    "`jerk`, `interlocks`": lambda problem: with_jerk(with_interlocks(problem)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each run (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    options = vars(parser.parse_args())
    warm_up()
    print_header("cell", "as it is", *CHANGES)
    for arms in EXAMPLE_ARMS:
        problem = load(*example_files(arms))
        usual = plan(problem, **options).makespan
        changed = (plan(change(problem), **options).makespan for change in CHANGES.values())
        print_row([f"box{arms}", f"{usual:.2f} s", *(f"{each:.2f} s ({each / usual - 1:+.1%})" for each in changed)])


if __name__ == "__main__":
    main()
