"""What holds for every scheduler: the relaxed problem, the grid, the filter, parameters and plug-ins."""

from dataclasses import make_dataclass, replace

import numpy as np
import pytest
from scheduling_support import FakeSearch, brute_force, shared_zone_problem, violations, write_plugin

from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._paper.schedulers.grid import Grid
from multi_robot_sequencer._paper.schedulers.registry import configure
from multi_robot_sequencer._paper.schedulers.schedule_filter import Reach, ScheduleFilter
from multi_robot_sequencer._parameters import read_parameters
from multi_robot_sequencer.schedulers import RelaxedProblem, scheduler_names

METHODS = ["random", "sampling", "sa", "pso", "ea", "mcts", "mcts-g"]
VARIANTS = [
    *((name, {}) for name in METHODS),
    *((name, {"init": "random"}) for name in ("sa", "pso", "ea")),
    *((name, {"light": share}) for name in ("mcts", "mcts-g") for share in (0.5, 1)),
]

# Operation 2 looks ready first, but the shortest schedule makes it wait for operation 0.
SMALL = RelaxedProblem(
    sequences=((0, 1), (2, 3), ()),
    durations=np.array([1.0, 2.0, 1.0, 0.5]),
    approach=np.array([1.0, 0.5, 0.5, 0.5]),
    retreat=np.array([0.5, 0.5, 9.0]),
    precedence=((0, 3, 0.25),),
    forbidden={(0, 2): np.array([[-1.0, 1.0]]), (3, 1): np.array([[-0.75, -0.25], [0.25, 1.0]])},
)


def solve(name, parameters, problem, iterations, **options):
    search = FakeSearch(problem, iterations, **options)
    configure(name, parameters)(problem, search)
    return search


def test_the_lower_bound_follows_traverses_and_precedence_and_ignores_an_idle_arm():
    assert SMALL.earliest.tolist() == [1.0, 2.5, 0.5, 2.25]
    assert SMALL.d_min == 5.0
    assert SMALL.in_order(SMALL.earliest)
    assert not SMALL.in_order(np.array([1.0, 2.5, 0.5, 2.2]))


def test_forbidden_intervals_are_open():
    assert SMALL.collisions(np.array([1.0, 2.5, 2.0, 3.5])) == []
    assert SMALL.collisions(np.array([1.0, 3.0, 1.99, 3.5])) == [(0, 2), (3, 1)]


def test_pulling_removes_waits_but_lets_no_operation_pass_another():
    assert SMALL.pulled(np.array([2.0, 9.0, 4.0, 6.0])).tolist() == [1.0, 4.5, 2.0, 3.5]
    assert SMALL.pulled(np.array([2.0, 4.0, 4.0, 6.0])).tolist() == [1.0, 2.5, 2.0, 3.5]


def test_an_operation_in_no_sequence_is_refused():
    with pytest.raises(ValueError, match="exactly one sequence"):
        replace(SMALL, sequences=((0, 1), (2,), ()))


@pytest.mark.parametrize("step", [0.07, 0.25])
def test_the_grid_blocks_exactly_the_steps_that_collide(step):
    problem = replace(SMALL, forbidden={**SMALL.forbidden, (2, 1): np.array([[-np.inf, -2.0], [3.0, np.inf]])})
    grid, rng = Grid(problem, step, 10.0), np.random.default_rng(0)
    for _ in range(500):
        steps = rng.integers(0, grid.width, 4).tolist()
        colliding = {i for kind, *pair in violations(problem, grid.seconds(steps)) if kind == "collision" for i in pair}
        assert {i for i in range(4) if grid.blocked(i, steps) >> steps[i] & 1} == colliding


@pytest.mark.parametrize("forwards", [True, False])
def test_repair_keeps_precedence_and_traverse_times_and_leaves_a_good_schedule_alone(forwards):
    problem = shared_zone_problem(0, arms=3, each=5, share=0)
    grid, rng = Grid(problem, 0.2, 40.0), np.random.default_rng(0)
    for _ in range(100):
        steps = grid.repaired(rng.uniform(-50, 400, problem.size), forwards=forwards)
        assert not violations(problem, grid.seconds(steps))
        assert grid.repaired(steps, forwards=not forwards) == steps


def leaves_room(starts):
    """A motion planner for SMALL that fails on the shortest relaxed schedules."""
    return starts[1] >= 3.0


@pytest.fixture(scope="module")
def optimum():
    shortest = brute_force(SMALL, 0.5, 6.0, leaves_room)
    assert shortest > brute_force(SMALL, 0.5, 6.0)
    return shortest


@pytest.mark.parametrize(("name", "parameters"), VARIANTS)
def test_each_method_reaches_the_optimum_that_brute_force_finds(name, parameters, optimum):
    assert solve(name, {"step": 0.5, **parameters}, SMALL, 4000, plannable=leaves_room).best == optimum


@pytest.mark.parametrize(("name", "parameters"), VARIANTS)
def test_a_seed_repeats_a_run_and_no_schedule_is_planned_twice(name, parameters):
    problem = shared_zone_problem(3, arms=2, each=3)
    first, again, other = (solve(name, parameters, problem, 800, seed=seed).attempts for seed in (1, 1, 2))
    assert first == again != other
    assert len(set(first)) == len(first)


@pytest.mark.parametrize("name", METHODS[1:])
def test_eighty_operations_on_eight_arms_get_a_schedule(name):
    problem = shared_zone_problem(1, arms=8, each=10, share=0.2)
    assert solve(name, {}, problem, 600).best < 1.6 * problem.d_min


@pytest.mark.parametrize("name", METHODS)
def test_d_max_widens_when_nothing_fits(name):
    clash = np.array([[-4.0, 4.0]])
    problem = RelaxedProblem(((0,), (1,)), np.full(2, 4.0), np.zeros(2), np.zeros(2), forbidden={(0, 1): clash})
    assert solve(name, {"step": 0.5, "d_max": 1}, problem, 2000).best == 8.0


@pytest.mark.parametrize("name", METHODS)
def test_d_max_widens_when_nothing_that_fits_can_be_planned(name):
    search = solve(name, {"step": 0.25}, SMALL, 12000, baseline=9.0, plannable=lambda starts: starts[1] >= 4.5)
    assert search.best >= 7.0 > 1.25 * SMALL.d_min


@pytest.mark.parametrize("name", METHODS)
def test_the_search_ends_at_the_lower_bound_and_on_an_empty_task(name):
    single = RelaxedProblem(((0,),), np.ones(1), np.ones(1), np.ones(1))
    search = solve(name, {}, single, 5000)
    assert (search.best, search.left > 0) == (3.0, True)
    empty = RelaxedProblem(((),), np.zeros(0), np.zeros(0), np.zeros(1))
    assert solve(name, {}, empty, 10, baseline=1.0).attempts == []


@pytest.mark.parametrize("name", METHODS)
def test_the_search_stops_when_told_though_no_schedule_exists(name):
    search = solve(name, {}, replace(SMALL, forbidden={(0, 2): np.array([[-np.inf, np.inf]])}), 1500)
    assert (search.left, search.attempts) == (-1, [])


def test_the_gate_allows_for_what_pulling_off_the_grid_gains():
    search = FakeSearch(SMALL, 0)
    search.best = 5.25
    schedule_filter = ScheduleFilter(Grid(SMALL, 0.5, 20.0), search)
    assert (
        schedule_filter.promise([3, 6, 5, 8]) == 5.0
    )  # 5.5 s on the grid, with 0.5 s allowed for two operations an arm
    assert schedule_filter.promise([4, 7, 6, 9]) is None  # 6 s
    assert schedule_filter.promise([3, 6, 1, 6]) is None  # 5.5 s, with nothing to pull


def test_the_gate_passes_feedback_on_and_backs_off_from_a_family_that_fails():
    search = FakeSearch(SMALL, 0, plannable=lambda starts: False)
    schedule_filter = ScheduleFilter(Grid(SMALL, 0.5, 20.0), search)
    assert schedule_filter.reach([3, 6, 5, 8]) == schedule_filter.reach([4, 7, 6, 9]) == Reach(paths=2, roadmap=4)
    assert len(search.attempts) == 1
    schedule_filter.idle = 2
    schedule_filter.reach([4, 7, 6, 9])
    assert len(search.attempts) == 2


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("anneal", {}, "unknown scheduler 'anneal'; known: auto, decentralized, random, sampling, sa, pso, ea, mcts"),
        ("sa", {"particles": 3}, "no parameter 'particles'; known: step, d_max"),
        ("sa", {"init": "greedy"}, "init must be heuristic or random, not 'greedy'"),
        ("sa", {"acceptance": 1}, "acceptance must be above 0 and below 1"),
        ("mcts", {"light": "10"}, "light must be from 0 to 1"),
        ("pso", {"particles": "2.5"}, "particles must be a whole number"),
        ("pso", {"v_min": 30}, "v_min .30. must not be above v_max"),
        ("ea", {"population": 5}, "parents .7. must not exceed population"),
        ("sampling", {"step": "nan"}, "step must be a number"),
        ("sampling", {"step": "fast", "power": -1}, "step must be a number, not 'fast'\n.*power must be from 0"),
    ],
)
def test_a_wrong_name_or_value_is_explained(name, parameters, message):
    with pytest.raises(InputError, match=message):
        configure(name, parameters)


def test_parameters_are_read_from_text_or_numbers():
    swarm = configure("pso", {"particles": 4.0, "inertia": "5e-1", "init": "random"})
    assert (repr(swarm.particles), swarm.inertia, swarm.init) == ("4", 0.5, "random")


def test_a_flag_is_true_or_false_or_1_or_0():
    switch = make_dataclass("Switch", [("on", bool)])
    given = (True, "True", "1", 1.0, False, "false", "0", 0)
    assert [read_parameters(switch, {"on": value}, "switch")["on"] for value in given] == [True] * 4 + [False] * 4
    with pytest.raises(InputError, match="on must be true or false, not 2"):
        read_parameters(switch, {"on": 2}, "switch")


PLUGIN = """
from dataclasses import dataclass

@dataclass
class Late:
    delay: float
    def __call__(self, problem, search):
        if search.next_iteration():
            search.attempt(problem.earliest + self.delay)

@dataclass
class Idle:
    delay: float = 0.0
"""


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    write_plugin(tmp_path, "late_scheduler", PLUGIN, {"late": "Late", "lost": "Lost", "idle": "Idle", "sa": "Late"})
    monkeypatch.syspath_prepend(tmp_path)


def test_another_package_adds_a_scheduler_through_an_entry_point_but_replaces_none(plugins):
    assert scheduler_names() == [*METHODS, "idle", "late", "lost"]
    assert solve("late", {"delay": "2"}, replace(SMALL, forbidden={}), 1).best == SMALL.d_min + 2
    assert configure("sa", {}).acceptance == 0.95


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lost", "cannot load late_scheduler:Lost"),
        ("idle", "late_scheduler:Idle must be a dataclass with __call__"),
        ("late", "needs the parameter 'delay'"),
    ],
)
def test_a_plugin_that_cannot_be_used_is_explained(plugins, name, message):
    with pytest.raises(InputError, match=message):
        configure(name, {})
