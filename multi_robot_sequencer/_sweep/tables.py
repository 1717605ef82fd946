"""The CSV file, with a row for each run, and the Markdown summary."""

from typing import Any

from .._files.tables import csv_table, markdown_table
from .runs import Ended, Result, Run
from .store import plan_file
from .summary import Group, grouped, middle

_NAMES = ("cell", "task", "variation", "method")
_ONLY_IF_USED = ("variation", "longer plans")


def as_csv(ended: Ended) -> str:
    rows = [_run_row(run, result) for run, result in ended]
    return csv_table(list(rows[0]), rows)


def as_markdown(ended: Ended) -> str:
    rows = [_group_row(group) for group in grouped(ended)]
    columns = [
        name
        for name in rows[0]
        if (name not in _ONLY_IF_USED or any(row[name] for row in rows))
        and (name != "task" or len({(row["cell"], row[name]) for row in rows}) > len({row["cell"] for row in rows}))
    ]
    return markdown_table(columns, rows, _NAMES)


def _run_row(run: Run, result: Result) -> dict[str, Any]:
    case, options = run.case, run.options
    return {
        "cell": case.cell,
        "task": case.task,
        "variation": case.variation,
        **{f"grid:{key}": value for key, value in case.grid.items()},
        "method": run.method,
        "scheduler": options.scheduler,
        "parameters": " ".join(f"{name}={value}" for name, value in options.parameters.items()),
        "seed": options.seed,
        "time_limit": options.time_limit,
        "iterations": options.iterations,
        "status": result.status,
        "makespan": result.makespan,
        "baseline": result.baseline,
        "gain": result.gain,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "host": result.host,
        "plan": "" if result.status == "failed" else plan_file(run),
        "error": result.error,
        "preset": options.preset,
        "own_best": result.own_best,
    }


def _group_row(group: Group) -> dict[str, str]:
    longer = group.longer_than_baseline
    return {
        "cell": group.case.cell,
        "task": group.case.task,
        "variation": group.case.layout,
        "method": group.method,
        "own plans": f"{group.count('ok')} of {len(group.results)}",
        "fallback": str(group.count("fallback")),
        "failed": str(group.count("failed")),
        "best (s)": _seconds(min(group.makespans, default=None)),
        "median (s)": _seconds(middle(group.makespans)),
        "worst (s)": _seconds(max(group.makespans, default=None)),
        "baseline (s)": _seconds(group.baseline),
        "gain": "-" if group.gain is None else f"{round(group.gain, 3) + 0.0:.1%}",
        "longer plans": f"{len(longer)} at {_seconds(middle(longer))} s" if longer else "",
    }


def _seconds(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"
