"""The CSV file, with a row for each run, and the Markdown summary. Users' text stays text in both."""

import csv
import io
import re
from typing import Any

from .._names import printable
from .runs import Ended, Result, Run
from .store import plan_file
from .summary import Group, grouped, middle

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r\n']")
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
_NAMES = ("cell", "task", "variation", "method")
_ONLY_IF_USED = ("variation", "longer plans")


def as_csv(ended: Ended) -> str:
    """With a byte-order mark, without which spreadsheets misread names that are not ASCII."""
    rows = [_run_row(run, result) for run, result in ended]
    text = io.StringIO()
    csv.writer(text).writerows([map(_inert, rows[0]), *(map(_inert, row.values()) for row in rows)])
    return "\ufeff" + text.getvalue()


def as_markdown(ended: Ended) -> str:
    rows = [_group_row(group) for group in grouped(ended)]
    columns = [
        name
        for name in rows[0]
        if (name not in _ONLY_IF_USED or any(row[name] for row in rows))
        and (name != "task" or len({(row["cell"], row[name]) for row in rows}) > len({row["cell"] for row in rows}))
    ]
    cells = [[_MARKUP.sub(r"\\\g<0>", printable(row[name])) for name in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(columns, *cells, strict=True)]
    rule = [("-" if name in _NAMES else ":").rjust(width, "-") for name, width in zip(columns, widths, strict=True)]

    def line(texts: list[str]) -> str:
        padded = (t.ljust(w) if n in _NAMES else t.rjust(w) for t, w, n in zip(texts, widths, columns, strict=True))
        return f"| {' | '.join(padded)} |\n"

    return "".join(map(line, [columns, rule, *cells]))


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


def _inert(value: Any) -> Any:
    """An apostrophe goes before text that a spreadsheet would take for a formula."""
    if isinstance(value, float):
        return round(value, 6)
    if not isinstance(value, str):
        return value
    text = "\n".join(map(printable, value.split("\n")))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
