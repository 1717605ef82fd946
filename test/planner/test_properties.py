"""Any small cell gives a valid plan or a clear reason. `RANDOM_CELLS=200 pytest ...` tries more of them."""

import os

import pytest
from random_cells import write_random_problem

from multi_robot_sequencer import InputError, NoPlanError, load, plan, verify

SEEDS = range(int(os.environ.get("RANDOM_CELLS", 12)))
SCHEDULERS = ("auto", "decentralized")


@pytest.fixture(scope="module")
def outcome_of(tmp_path_factory):
    """The problem, and its plan or the error, made once for each seed and scheduler."""
    known = {}

    def outcome(seed, scheduler):
        if (seed, scheduler) not in known:
            problem = load(*write_random_problem(tmp_path_factory.mktemp(f"cell{seed}_"), seed))
            try:
                known[seed, scheduler] = problem, plan(problem, scheduler=scheduler, seed=seed, iterations=2, workers=1)
            except (InputError, NoPlanError) as error:
                known[seed, scheduler] = problem, error
        return known[seed, scheduler]

    return outcome


@pytest.mark.parametrize("scheduler", SCHEDULERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_cell_gives_a_valid_plan_or_a_reason(outcome_of, seed, scheduler):
    problem, outcome = outcome_of(seed, scheduler)
    if isinstance(outcome, Exception):
        assert "final check" not in str(outcome)
        assert isinstance(outcome, NoPlanError) or any(f"{step.name}." in str(outcome) for step in problem.task.steps)
    else:
        assert verify(problem, outcome) == []
        assert outcome.record["rejected_by_checker"] == 0
        assert 0 < outcome.lower_bound <= outcome.makespan <= outcome.record["baseline"] + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_no_scheduler_beats_the_bound_of_another(outcome_of, seed):
    plans = [outcome for name in SCHEDULERS if not isinstance(outcome := outcome_of(seed, name)[1], Exception)]
    assert all(one.lower_bound <= other.makespan for one in plans for other in plans)


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_most_random_cells_give_a_plan(outcome_of, scheduler):
    assert sum(not isinstance(outcome_of(seed, scheduler)[1], Exception) for seed in SEEDS) >= 0.75 * len(SEEDS)
