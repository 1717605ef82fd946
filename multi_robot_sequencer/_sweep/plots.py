"""Box plots of makespan against the baseline, and curves of makespan over time."""

import math
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._files.text import reason
from .._model.errors import InputError
from .._model.geometry import Array
from .._names import printable
from .runs import Ended, Result
from .summary import Group, grouped, middle

_PANELS, _COLUMNS, _ROWS = 12, 3, 40
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
}
_BASELINE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1}
_LONGER: dict[str, Any] = {"marker": "o", "markerfacecolor": "none", "markersize": 4, "linestyle": ""}
_COLOURS = [f"C{k}" for k in range(10)]
_DASHES = ["-", "-.", ":"]


def draw(ended: Ended, folder: Path) -> None:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        groups = grouped(ended)
        for name, figure in (("makespans.png", box_plots(groups)), ("curves.png", curves(groups))):
            try:
                figure.savefig(folder / name, dpi=120)
            except OSError as error:
                raise InputError(f"{folder / name}: cannot be written: {reason(error)}") from None


def box_plots(groups: list[Group]) -> Figure:
    """A panel for each cell and task, with a row for each variation and method."""
    panels: dict[str, list[Group]] = defaultdict(list)
    for group in groups:
        panels[f"{group.case.cell}, {group.case.task}"].append(group)
    rows = min(max(map(len, panels.values())), _ROWS)
    varied = any(group.case.layout for group in groups)
    figure, axes = _panels(panels, width=9 if varied else 4.4, height=1.3 + (0.4 if varied else 0.3) * rows)
    styles = _styles(groups)
    for plot, members in axes:
        shown = _shortest(members, _ROWS) if len(members) > _ROWS else members
        if len(shown) < len(members):
            plot.set_title(f"{plot.get_title()}: the shortest {len(shown)} of {len(members)}")
        for row, group in enumerate(shown):
            _box(plot, row, group, styles[group.method]["color"])
        names = [", ".join(filter(None, (group.case.layout, group.method))) for group in shown]
        plot.set_yticks(range(len(shown)), [_label(name, 70) for name in names])
        plot.set(xlabel="makespan (s)", ylim=(len(shown) - 0.5, -0.5))
        plot.grid(False, axis="y")
        plot.locator_params(axis="x", nbins=5)
    entries = [Line2D([], [], **_BASELINE), Line2D([], [], color="0.2", marker=".", linestyle="")]
    labels = ["baseline", "an own plan (counted at the right)"]
    if any(group.longer_than_baseline for group in groups):
        entries.append(Line2D([], [], color="0.2", **_LONGER))
        labels.append("one longer than the baseline")
    figure.legend(entries, labels, loc="outside lower center", ncols=max(min(len(axes), 3), 2), frameon=False)
    return figure


def curves(groups: list[Group]) -> Figure:
    """A panel for each case, with each method's median over seeds of the best makespan so far."""
    panels: dict[str, list[Group]] = defaultdict(list)
    for group in groups:
        panels[", ".join(filter(None, (group.case.cell, group.case.task, group.case.layout)))].append(group)
    figure, axes = _panels(panels, width=4.4, height=3.6)
    styles = _styles(groups)
    for plot, members in axes:
        results = [result for group in members for result in group.results if result.curve]
        end = max((max(result.seconds or 0, result.curve[-1][0]) for result in results), default=1.0)
        for group in members:
            plot.step(*median_curve(group.results, end), where="post", **styles[group.method])
        if baseline := middle([result.baseline for result in results if result.baseline]):
            plot.axhline(baseline, **_BASELINE)
        plot.set(xlabel="planning time (s)", ylabel="best makespan so far, median (s)", xlim=(0, end))
    entries = [Line2D([], [], **style) for style in (*styles.values(), _BASELINE)]
    labels = [_label(name, 24) for name in (*styles, "baseline")]
    figure.legend(entries, labels, loc="outside lower center", ncols=3 * min(len(axes), _COLUMNS), frameon=False)
    return figure


def median_curve(results: list[Result], end: float) -> tuple[Array, Array]:
    """Times up to `end`, and the median then; that is infinite until more than half of the runs have a plan."""
    times = np.unique([end, *(time for result in results for time, _ in result.curve)])
    so_far = []
    for result in results:
        found, makespans = np.array([[-math.inf, math.inf], *result.curve]).T
        so_far.append(makespans[np.searchsorted(found, times, side="right") - 1])
    return times, np.median(so_far, axis=0)


def _box(plot: Any, row: int, group: Group, colour: str) -> None:
    if group.makespans:
        low, lower, median, upper, high = np.percentile(group.makespans, [0, 25, 50, 75, 100])
        plot.barh(row, upper - lower, 0.6, lower, color=colour, alpha=0.45)
        plot.plot([low, high], [row, row], color=colour, linewidth=1)
        plot.plot([median, median], [row - 0.3, row + 0.3], color=colour, linewidth=2)
        plot.plot(group.makespans, [row] * len(group.makespans), ".", color="0.2", markersize=4)
        plot.use_sticky_edges = False
    if longer := group.longer_than_baseline:
        plot.plot(longer, [row] * len(longer), color=colour, **_LONGER)
    if group.baseline is not None:
        plot.plot([group.baseline] * 2, [row - 0.5, row + 0.5], **_BASELINE)
    own, runs = group.count("ok"), len(group.results)
    ink = "0.3" if own == runs else "crimson"
    plot.text(1.02, row, f"{own}/{runs}", transform=plot.get_yaxis_transform(), va="center", color=ink)


def _panels(
    panels: dict[str, list[Group]], width: float, height: float
) -> tuple[Figure, list[tuple[Any, list[Group]]]]:
    """A figure with titled axes for each panel; if there are too many, for those with the shortest plans."""
    titles = list(panels)
    if len(titles) > _PANELS:
        titles = sorted(titles, key=lambda title: min(map(_rank, panels[title])))[:_PANELS]
    columns = min(len(titles), _COLUMNS if width < 5 else 2)
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(width * columns + 0.6, height * rows + 0.5), layout="constrained")
    if len(titles) < len(panels):
        figure.suptitle(f"The {len(titles)} of {len(panels)} with the shortest plans")
    axes = [figure.add_subplot(rows, columns, k + 1, title=_label(title, 44)) for k, title in enumerate(titles)]
    return figure, [(plot, panels[title]) for plot, title in zip(axes, titles, strict=True)]


def _shortest(groups: Iterable[Group], count: int) -> list[Group]:
    return sorted(groups, key=_rank)[:count]


def _rank(group: Group) -> float:
    return middle(group.makespans) or math.inf


def _styles(groups: list[Group]) -> dict[str, dict[str, Any]]:
    methods = dict.fromkeys(group.method for group in groups)
    return {
        method: {"color": _COLOURS[k % len(_COLOURS)], "linestyle": _DASHES[k // len(_COLOURS) % len(_DASHES)]}
        for k, method in enumerate(methods)
    }


def _label(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder=" ...")
