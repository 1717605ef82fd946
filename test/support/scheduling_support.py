"""Scheduling problems that are only numbers, and a stand-in for the motion planner."""

from itertools import combinations, product

import numpy as np

from multi_robot_sequencer.schedulers import Feedback, RelaxedProblem


def shared_zone_problem(seed, arms, each, share=0.5, longest=2.0):
    """Arms whose operations, by a chance of `share`, use one zone that holds a single arm at a time."""
    rng = np.random.default_rng(seed)
    size = arms * each
    durations = rng.uniform(longest / 3, longest, size)
    in_zone = [i for i in range(size) if rng.random() < share]
    return RelaxedProblem(
        sequences=tuple(tuple(range(arm * each, (arm + 1) * each)) for arm in range(arms)),
        durations=durations,
        approach=rng.uniform(longest / 6, longest / 2, size),
        retreat=rng.uniform(longest / 6, longest / 2, arms),
        precedence=((0, size - 1, 0.1),),
        forbidden={
            (i, j): np.array([[-durations[j], durations[i]]])
            for i, j in combinations(in_zone, 2)
            if i // each != j // each
        },
    )


def violations(problem, starts):
    """What is wrong with a schedule, worked out from the problem's fields alone."""
    ends, found = starts + problem.durations, []
    for sequence in problem.sequences:
        for k, j in enumerate(sequence):
            if starts[j] < (ends[sequence[k - 1]] if k else 0) + problem.approach[j] - 1e-8:
                found.append(("traverse", j))
    found += [("precedence", i, j) for i, j, gap in problem.precedence if starts[j] < ends[i] + gap - 1e-8]
    for (i, j), intervals in problem.forbidden.items():
        found += [("collision", i, j) for low, high in intervals if low + 1e-8 < starts[j] - starts[i] < high - 1e-8]
    return found


def brute_force(problem, step, longest, plannable=lambda starts: True):
    """The least makespan over all schedules on the grid that start within `longest` seconds."""
    times = np.arange(0, longest, step)
    schedules = (np.array(starts) for starts in product(times, repeat=problem.size))
    return min(problem.makespan(s) for s in schedules if not violations(problem, s) and plannable(s))


class FakeSearch:
    """Plans whatever `plannable` accepts, as it stands, and refuses a schedule that breaks the interface's rules."""

    def __init__(self, problem, iterations, seed=0, baseline=None, plannable=lambda starts: True):
        self.problem, self.left, self.plannable = problem, iterations, plannable
        self.rng = np.random.default_rng(seed)
        self.best = None
        self.baseline = baseline or float(problem.durations.sum() + problem.approach.sum() + problem.retreat.sum())
        self.attempts = []

    def next_iteration(self):
        assert self.left >= 0, "went on after being told to stop"
        self.left -= 1
        return self.left >= 0

    def attempt(self, starts):
        assert not violations(self.problem, starts)
        self.attempts.append(tuple(starts))
        if not self.plannable(starts):
            return Feedback(None, self.problem.size, self.problem.size // 2)
        makespan = self.problem.makespan(starts)
        self.best = min(makespan, self.best or makespan)
        return Feedback(makespan)


def write_plugin(folder, module, source, schedulers):
    """Lay out a package as pip installs it, with an entry point for each name and class in `schedulers`."""
    (folder / f"{module}.py").write_text(source)
    info = folder / f"{module}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
    points = "".join(f"{name} = {module}:{kind}\n" for name, kind in schedulers.items())
    (info / "entry_points.txt").write_text(f"[multi_robot_sequencer.schedulers]\n{points}")
