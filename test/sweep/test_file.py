"""A sweep's file: the runs that it stands for, and the messages for what is wrong with it."""

import pickle

import pytest
from sweep_support import HEAD, ROOT, write_sweep

from multi_robot_sequencer._model.errors import InputError
from multi_robot_sequencer._sweep.definition import read_sweep


def arms(run):
    return pickle.loads(run.case.problem).cell.arms


def test_the_experiment_is_each_method_on_two_three_and_four_arms_with_five_seeds():
    runs = read_sweep(ROOT / "config" / "experiment.yaml")
    methods = ["decentralized", "random", "sampling", "sa", "pso", "ea", "mcts", "mcts-g"]
    assert [(len(arms(run)), run.options.scheduler, run.options.seed) for run in runs] == [
        (count, method, seed) for count in (2, 3, 4) for method in methods for seed in range(5)
    ]
    assert {(run.options.time_limit, len(run.options.parameters)) for run in runs} == {(5, 0)}
    problem = pickle.loads(runs[0].case.problem)
    actions = [action for step in problem.task.steps for operation in step.operations for action in operation.actions]
    stands = [tool.stand for arm in problem.cell.arms.values() for tool in arm.tools.values()]
    assert {getattr(each, "blend", 0) for each in (*actions, *stands)} == {0}


def test_the_second_experiment_is_each_method_with_and_without_the_preset():
    runs = read_sweep(ROOT / "config" / "experiment_presets.yaml")
    usual, published = ({run.options.scheduler for run in runs if run.options.preset == p} for p in (None, "paper"))
    assert published == usual - {"decentralized"} == {"random", "sampling", "sa", "pso", "ea", "mcts", "mcts-g"}
    assert {run.case.cell for run in runs} == {"box", "contended"}


def test_each_variation_meets_each_point_of_the_grid_and_changes_only_what_it_names(tmp_path):
    text = """
methods: [auto]
variations: {as built: {}, slow: {robots.left.velocity: 1, robots.left.home.0: 0.25}}
grid: {robots.right.base.xyz.0: [0.55, 0.650], robots.left.base: [{xyz: [-0.7, 0, 0]}]}
"""
    runs = read_sweep(write_sweep(tmp_path, text))
    cells = [arms(run) for run in runs]
    assert [cell["right"].base[0, 3] for cell in cells] == [0.55, 0.65, 0.55, 0.65]
    assert [cell["left"].velocity.max() == 1 for cell in cells] == [False, False, True, True]
    assert [cell["left"].home[0] for cell in cells] == [0, 0, 0.25, 0.25]
    # The right arm shares its home with the left one through an anchor.
    assert {(cell["left"].base[0, 3], cell["right"].home[0]) for cell in cells} == {(-0.7, 0)}
    assert runs[3].case.layout == "slow, robots.right.base.xyz.0 = 0.650, robots.left.base = {xyz: [-0.7, 0, 0]}"


def test_a_cell_takes_its_own_tasks_or_else_the_common_ones(tmp_path):
    head = "format: 1\ncells: [cell.yaml, {name: own, file: cell.yaml, tasks: [idle.yaml]}]\n"
    path = write_sweep(tmp_path, "tasks: [task.yaml, {name: none, file: idle.yaml}]\nmethods: [auto]", head)
    path.with_name("idle.yaml").write_text("steps: []")
    found = [(run.case.cell, run.case.task, len(pickle.loads(run.case.problem).task.steps)) for run in read_sweep(path)]
    assert found == [("cell.yaml", "task.yaml", 2), ("cell.yaml", "none", 0), ("own", "idle.yaml", 0)]


def test_a_method_is_named_by_its_parameters_and_the_command_line_replaces_the_limit(tmp_path):
    path = write_sweep(tmp_path, "methods: [pso, {scheduler: pso, parameters: {init: random}}]\niterations: 50")
    plain, varied = read_sweep(path)
    assert (plain.method, varied.method, varied.options.parameters) == ("pso", "pso init=random", {"init": "random"})
    assert [(run.options.time_limit, run.options.iterations) for run in (plain, read_sweep(path, 3)[0])] == [
        (None, 50),
        (3, None),
    ]


def test_a_preset_is_for_the_papers_schedulers_and_makes_other_runs(tmp_path):
    path = write_sweep(tmp_path, "methods: [auto, decentralized, sa, {scheduler: ea, preset: paper}]")
    usual, flagged = read_sweep(path), read_sweep(path, preset="paper")
    assert [(run.method, run.options.preset) for run in usual[2:]] == [("sa", None), ("ea paper", "paper")]
    assert [a.key == b.key for a, b in zip(usual, flagged, strict=True)] == [True, True, False, True]
    path.write_text(path.read_text() + "\npreset: paper")
    assert [run.key for run in read_sweep(path)] == [run.key for run in flagged]


def test_a_run_is_known_by_its_inputs_and_not_by_names_comments_or_places(tmp_path):
    def key(folder, old="", new="", file="sweep.yaml"):
        path = write_sweep(tmp_path / folder, "methods: [sa]\ntime_limit: 5\nseeds: [1]").with_name(file)
        path.write_text(path.read_text().replace(old, new))
        return read_sweep(path.with_name("sweep.yaml"))[0].key

    first = key("here")
    assert first == key("there", "starter", "other") == key("here", "# What", "\n\n# That", "task.yaml")
    others = [
        key("here", "[1]", "[2]"),
        key("here", "5", "6"),
        key("here", "[sa]", "[{scheduler: sa, parameters: {chain: 9}}]"),
        key("here", "wait: 0.2", "wait: 0.3", "task.yaml"),
        key("here", "clearance: 0.01", "clearance: 0.02", "cell.yaml"),
    ]
    assert len({first, *others}) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("methods: [anneal]", r"sweep.yaml:4: methods\[0\]: unknown scheduler 'anneal'"),
        ("methods: [{scheduler: sa, parameters: {chain: x}}]", "chain must be a whole number"),
        ("methods: [sa, sa]", "'sa' is given twice"),
        ("methods: [{name: a}, [sa]]", r"'scheduler' is missing\n.*must be text or a mapping, not a list"),
        ("methods: []\nseed: [1]", r"methods: must not be empty\n.*unknown key 'seed'; did you mean 'seeds'"),
        ("methods: [sa]\nseeds: 5", "seeds: must be a list"),
        ("methods: [sa]\nseeds: [1, 1, 2.5]", r"whole number, not 2.5\n.*a seed is given twice"),
        ("methods: [sa]\nseeds: [-1]", "must be at least 0"),
        ("methods: [sa]\ntime_limit: 5\niterations: 9", "both time_limit and iterations"),
        ("methods: [sa]\ntimeout: 5", "more than the time limit of 60 s"),
        ("methods: [sa]\ngrid: {robots.left.base.xyz.3: [1]}", "'3' is no place in a list of 3"),
        ("methods: [sa]\ngrid: {robots.left.base.rpy.2: [1]}", "no list 'rpy' there; give the whole list"),
        ("methods: [sa]\ngrid: {robots.lift.base.xyz: [[0, 0, 0]]}", "'robots.lift.base.xyz': .*did you mean 'left'"),
        ("methods: [sa]\ngrid: {clearance: [0, -1]}", "with clearance = -1: .*cell.yaml:4: clearance: must be at"),
        ("methods: [sa]\ngrid: {clearance: 0.1}", "grid.clearance: must be a list"),
        ("methods: [sa]\nvariations: {a: {clearence: 0}}", "with a: .*did you mean 'clearance'"),
        (f"methods: [sa]\ngrid: {{lag: {[0] * 50}, clearance: {[0] * 50}}}", "2,500 layouts, more than the limit"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_sweep(write_sweep(tmp_path, text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format: 1\n", "", "'format' is missing"),
        ("format: 1", "format: 2", "format: must be 1, not 2"),
        ("tasks: [task.yaml]", "", "has no task"),
        ("task.yaml", "tsak.yaml", "no file .*tsak.yaml; did you mean 'task.yaml'"),
    ],
)
def test_the_format_and_the_files_must_be_there(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_sweep(write_sweep(tmp_path, "methods: [sa]", HEAD.replace(old, new)))
