"""Each method against the paper's formulas, with the expected values worked out by arithmetic."""

import math
from collections import Counter

import numpy as np
import pytest
from scheduling_support import FakeSearch, shared_zone_problem

from multi_robot_sequencer._paper.schedulers.heuristic import random_schedule
from multi_robot_sequencer._paper.schedulers.mcts import Node
from multi_robot_sequencer._paper.schedulers.method import MethodRun
from multi_robot_sequencer._paper.schedulers.registry import configure
from multi_robot_sequencer._paper.schedulers.schedule_filter import Reach
from multi_robot_sequencer.schedulers import RelaxedProblem

ONE = RelaxedProblem(((0,),), np.ones(1), np.ones(1), np.zeros(1))
RIVALS = RelaxedProblem(((0,), (1,)), np.ones(2), np.zeros(2), np.zeros(2), forbidden={(0, 1): np.array([[-1, 1]])})
CHAIN = shared_zone_problem(0, arms=2, each=10, share=0)


def start(name, problem, parameters=None, **options):
    method = configure(name, parameters or {})
    return method, MethodRun(method, problem, FakeSearch(problem, 10**6, **options))


def shares(draw, values, count=20000):
    seen = Counter(draw() for _ in range(count))
    assert set(seen) == set(values)
    return [seen[value] / count for value in values]


def test_the_defaults_are_those_of_section_vi_b():
    expected = {
        "sampling": {"step": 0.2, "power": 2, "offset": 2},
        "sa": {"acceptance": 0.95, "delta": 0.2, "warm_up": 20, "chain": 20, "init": "heuristic"},
        "pso": {"inertia": 0.9, "social": 2, "cognitive": 1, "particles": 15, "v_min": -20, "v_max": 20},
        "ea": {"population": 15, "parents": 7, "crossover_points": 5, "mutation": 0.2, "sigma": 3},
        "mcts": {"lambda1": 0.01, "lambda2": 1, "lambda3": 0.1},
        "mcts-g": {"exploration": math.sqrt(2), "stop": 0.1, "light": 0},
    }
    for name, values in expected.items():
        assert {key: getattr(configure(name, {}), key) for key in values} == values


def test_starts_are_drawn_with_the_quadratically_declining_distribution():
    method, run = start("sampling", ONE, {"d_max": 2.8})
    weights = np.array([1 / 4, 1 / 9, 1 / 16, 1 / 25, 1 / 36])
    assert shares(lambda: method.sample(run)[0], range(5, 10)) == pytest.approx(weights / weights.sum(), abs=0.01)


def test_a_colliding_step_is_removed_and_the_probabilities_are_worked_out_again():
    method, run = start("sampling", ONE)
    # From {0, 1, 2} with 0 blocked: the weights are 36 : 16 : 9, and 9 : 4 once step 0 has been drawn and removed.
    first = 16 / 61 + 36 / 61 * 9 / 13
    assert shares(lambda: method.choose(run, 0b111, 0b001), (1, 2)) == pytest.approx([first, 1 - first], abs=0.01)
    assert method.choose(run, 0b110, 0b111) is None


def test_the_next_operation_is_picked_at_random_from_the_primed_ones():
    method, run = start("sampling", RIVALS, {"step": 1, "d_max": 2})
    assert shares(lambda: tuple(method.sample(run)), [(0, 1), (1, 0)]) == pytest.approx([0.5, 0.5], abs=0.015)


def test_random_starts_are_uniform():
    _, run = start("random", ONE, {"d_max": 2.8})
    assert shares(lambda: random_schedule(run)[0], range(5, 10)) == pytest.approx([0.2] * 5, abs=0.01)


@pytest.mark.parametrize(
    ("makespan", "collisions", "reach", "value"),
    [(35, 0, Reach(0, 0), 35), (35, 3, Reach(0, 0), 305), (42, 1, Reach(0, 0), 3672), (35, 0, Reach(4, 7), -12)],
)
def test_objective_6(makespan, collisions, reach, value):
    assert configure("sa", {}).objective(makespan, 40, collisions, reach) == value


def test_the_cost_of_a_schedule_carries_its_collisions_and_the_planners_feedback():
    method, run = start("ea", RIVALS, {"step": 1, "d_max": 3}, baseline=3, plannable=lambda starts: starts[0] == 0)
    assert method.cost(run, [0, 0]) == 1 + 30
    assert method.cost(run, [0, 4]) == 5 + 900 * 2**2
    assert method.cost(run, [1, 0]) == 2 - 10 * 1 - 1 * 2
    run.schedule_filter.idle = 2
    assert method.cost(run, [0, 1]) == 2 - 10 * 2 - 1 * 2


def test_the_first_temperature_accepts_the_share_x0():
    changes = [-1.0] * 8 + [2.0] * 6 + [4.0] * 6
    assert configure("sa", {}).first_temperature(changes) == pytest.approx(3 / math.log(12 / (12 * 0.95 - 8 * 0.05)))
    assert all(0 < configure("sa", {}).first_temperature(few) < math.inf for few in ([0.0], [-1.0] * 19 + [1.0]))


def test_the_cooling_step():
    # 10 / (1 + 10 ln(1.2) / (3 * 2))
    assert configure("sa", {}).cooled(10.0, 2.0) == pytest.approx(7.66948, abs=1e-5)


def test_annealing_accepts_a_rise_with_the_metropolis_probability():
    method, run = start("sa", ONE, {"step": 1, "sigma": 0, "d_max": 9, "mu3": 0, "mu4": 0}, plannable=lambda _: False)
    rise = math.exp(-1 / 2) / 2
    found = shares(lambda: method.transition(run, 4.0, [3], 2.0)[1][0], (2, 3, 4), count=5000)
    assert found == pytest.approx([0.5, 0.5 - rise, rise], abs=0.02)


def test_the_velocity_update():
    velocity = configure("pso", {}).velocity(np.array([10.0]), np.array([4.0]), np.array([-2.0]), 0.5, 0.25)
    assert velocity == pytest.approx([9 + 4 - 0.5])


def test_crossover_cuts_five_times_and_mutation_changes_a_fifth_by_sigma():
    method, run = start("ea", CHAIN)
    one, other = method.crossed(run, [0] * 20, [1] * 20)
    assert np.count_nonzero(np.diff(one[run.grid.order])) == 5
    assert (one + other == 1).all()
    changes = np.array([method.mutated(run, np.zeros(20)) for _ in range(1000)])
    assert set(np.count_nonzero(changes, axis=1)) == {4}
    assert changes[changes != 0].std() == pytest.approx(3, abs=0.1)


def test_a_generation_is_the_best_individual_and_fourteen_descendants_of_the_best_seven():
    method, run = start("ea", ONE, {"mutation": 0, "d_max": 9})
    born = method.generation(run, [(float(step), [step]) for step in range(24, 9, -1)])
    assert (len(born), born[0]) == (15, (10.0, [10]))
    assert {steps[0] for _, steps in born} <= set(range(10, 17))


@pytest.mark.parametrize(
    ("free", "makespan", "reach", "gained"),
    [
        (12, 35, Reach(0, 0), 0.12),
        (20, 41, Reach(20, 20), 0),
        (20, 35, Reach(4, 7), 9.9),
        (20, 30, Reach(20, 20), 32.2),
    ],
)
def test_reward_7(free, makespan, reach, gained):
    reward = configure("mcts", {}).reward(size=20, d_min=30, d_max=40, free=free, makespan=makespan, reach=reach)
    assert reward == pytest.approx(gained / 32.2)


@pytest.mark.parametrize(("value", "chosen"), [(0.57, 1), (0.56, 2)])
def test_uct_weighs_value_against_visits(value, chosen):
    # sqrt(2 ln 20 / 5) - sqrt(2 ln 20 / 15) = 0.4627
    assert configure("mcts", {}).select(Node(20, children={1: Node(15, value), 2: Node(5, 0.1)})) == chosen


def tree_size(node):
    return 1 + sum(map(tree_size, node.children.values()))


def test_mcts_adds_one_node_a_playout_and_keeps_the_mean():
    method, run = start("mcts", CHAIN)
    root = Node()
    rewards = [method.iterate(run, root) for _ in range(8)]
    assert (tree_size(root), len(root.children), root.value) == (9, 8, pytest.approx(np.mean(rewards)))


def test_mcts_g_adds_the_whole_playout_keeps_the_best_and_stops_one_time_in_ten():
    method, run = start("mcts-g", CHAIN)
    root = Node()
    rewards = [method.iterate(run, root)]
    assert tree_size(root) == 1 + CHAIN.size
    rewards += [method.iterate(run, root) for _ in range(20)]
    assert root.value == max(rewards) > min(rewards)
    assert shares(lambda: method.stops_at(run, root, 0b1), (True, False)) == pytest.approx([0.1, 0.9], abs=0.01)


@pytest.mark.parametrize("light", [0.0, 0.4, 1.0])
def test_only_light_playouts_run_into_a_collision_that_they_could_avoid(light):
    method, run = start("mcts", RIVALS, {"step": 1, "d_max": 2, "light": light}, plannable=lambda _: False)
    collided = np.mean([method.iterate(run, Node()) == pytest.approx(0.01 / 3.22) for _ in range(3000)])
    assert collided == pytest.approx(light / 2, abs=0.03)
