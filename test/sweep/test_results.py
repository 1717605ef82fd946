"""Storing, resuming and summing up, on results that are made up so that the right figures are known."""

import math

import pytest
from sweep_support import rows

from multi_robot_sequencer._sweep import plots
from multi_robot_sequencer._sweep.runs import Case, Options, Outcome, Result, Run
from multi_robot_sequencer._sweep.summary import grouped
from multi_robot_sequencer._sweep.sweep import Sweep
from multi_robot_sequencer._sweep.tables import as_markdown

RESULTS = [
    Result("ok", 18.0, 20.0, curve=[[1, 20], [2, 18]]),
    Result("ok", 15.0, 20.0, curve=[[0.5, 20], [3, 15]]),
    Result("ok", 17.0, 20.0, curve=[[1.5, 17]]),
    Result("fallback", 20.0, 20.0, curve=[[1, 20]]),
    Result("failed", error="no plan"),
]


def five_runs(cell="box", method="sa"):
    case = Case(cell, "task", "", {}, b"", cell)
    return [Run(case, method, Options(method, {}, seed, 5.0, None, 70.0)) for seed in range(5)]


def complete(runs, folder, **options):
    """The sweep, and the seeds that it had to run."""
    ran = []

    def executor(pending):
        for run in pending:
            ran.append(run.options.seed)
            yield run, Outcome(RESULTS[run.options.seed], "{}")

    sweep = Sweep(runs, folder)
    sweep.complete(executor, print, **options)
    return sweep, ran


def test_only_what_is_missing_spoiled_or_asked_for_runs_again(tmp_path):
    runs = five_runs()
    assert complete(runs[:2], tmp_path)[1] == [0, 1]
    assert complete(runs, tmp_path)[1] == [2, 3, 4]
    (tmp_path / "runs" / f"{runs[1].key}.json").write_text('{"format": 1, "res')
    assert complete(runs, tmp_path)[1] == [1]
    sweep, ran = complete(runs, tmp_path, retry_failed=True)
    assert (ran, [result for _, result in sweep.ended()]) == ([4], RESULTS)


def test_a_fallback_is_a_failure_and_has_no_part_in_the_figures():
    assert as_markdown(list(zip(five_runs(), RESULTS, strict=True))).splitlines() == [
        "| cell | method | own plans | fallback | failed | best (s) | median (s) | worst (s) | baseline (s) |  gain |",
        "| ---- | ------ | --------: | -------: | -----: | -------: | ---------: | --------: | -----------: | ----: |",
        "| box  | sa     |    3 of 5 |        1 |      1 |    15.00 |      17.00 |     18.00 |        20.00 | 15.0% |",
    ]


def test_plans_that_are_longer_than_the_baseline_get_a_column_and_marks_of_their_own():
    longer = [Result("fallback", 20.0, 20.0, record={"own_best": seconds}) for seconds in (21.0, 24.0)]
    ended = list(zip(five_runs(), [*RESULTS[2:], *longer], strict=True))
    heads, _, row = ([text.strip() for text in line.split("|")] for line in as_markdown(ended).splitlines())
    shown = dict(zip(heads, row, strict=True))
    assert (shown["own plans"], shown["median (s)"], shown["longer plans"]) == ("1 of 5", "17.00", "2 at 22.50 s")
    assert [21, 24] in [list(line.get_xdata()) for line in plots.box_plots(grouped(ended)).axes[0].lines]


def test_the_box_plot_shows_own_plans_and_the_baseline():
    (plot,) = plots.box_plots(grouped(list(zip(five_runs(), RESULTS, strict=True)))).axes
    assert [list(line.get_xdata()) for line in plot.lines] == [[15, 18], [17, 17], [18, 15, 17], [20, 20]]
    assert [text.get_text() for text in plot.texts] == ["3/5"]


def test_the_curve_is_the_median_of_each_runs_best_so_far():
    times, medians = plots.median_curve(RESULTS[:3], end=5)
    assert dict(zip(times, medians, strict=True)) == {0.5: math.inf, 1: 20, 1.5: 20, 2: 18, 3: 17, 5: 17}


@pytest.mark.parametrize(
    ("name", "in_csv", "in_markdown"),
    [
        ("=SUM(A1)|<b>\x1b$\\x$", "'=SUM(A1)|<b>\\x1b$\\x$", r"=SUM(A1)\|\<b\>\\x1b\$\\x\$"),
        ('größe, "工位"', 'größe, "工位"', 'größe, "工位"'),
    ],
)
def test_names_stay_text(tmp_path, name, in_csv, in_markdown):
    summary = complete(five_runs(cell=name), tmp_path)[0].sum_up()
    assert summary.splitlines()[2].startswith(f"| {in_markdown} |")
    assert [(row["cell"], row["status"]) for row in rows(tmp_path)] == [(in_csv, result.status) for result in RESULTS]


def test_a_sweep_in_which_all_failed_is_still_summed_up(tmp_path):
    assert "0 of 1" in complete(five_runs()[4:], tmp_path)[0].sum_up()
    assert {(tmp_path / name).read_bytes()[1:4] for name in ("makespans.png", "curves.png")} == {b"PNG"}
