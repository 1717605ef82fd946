"""Draws docs/method.png, and prints the figures that docs/method.md gives for the starter cell."""

import math
import time
from itertools import pairwise, product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch

from multi_robot_sequencer import load
from multi_robot_sequencer._budget import Budget
from multi_robot_sequencer._collision.tracks import TICK, track_of
from multi_robot_sequencer._collision.two_arms import Scan, first_meeting
from multi_robot_sequencer._operations.context import PlanningContext
from multi_robot_sequencer._operations.motion import OperationVariant
from multi_robot_sequencer._operations.variants import VariantLibrary
from multi_robot_sequencer._planner.incumbent import Incumbent
from multi_robot_sequencer._planner.options import check_options
from multi_robot_sequencer._planner.stages import Pipeline

ROOT = Path(__file__).parents[1]
OPERATION, LEG, CONFLICT = "#2f6db0", "#b9cfe8", "#e9a49a"
WAIT = 20
"""Ticks from which a wait is labelled."""
STRIDE = 3
"""Ticks between the samples of the coordination diagram."""


def timetable_by(scheduler, context):
    rng = np.random.default_rng(0)
    library = VariantLibrary(context, rng)
    with Incumbent(context, time.monotonic(), math.inf, None) as incumbent:
        Pipeline(library, incumbent, Budget(), rng, 100, 2).carry_out(check_options(scheduler, None, None))
        timetable = incumbent.timetable
        print(f"{scheduler}: {incumbent.best().makespan:.2f} s, bound {incumbent.bound:.2f} s")
    print("  variants:", [[[len(own) for own in a.variants] for a in job] for job in library.assignments])
    return timetable


def draw_gantt(axes, context, timetable, title):
    for arm, row in enumerate(timetable.advanced):
        for start, motion in row:
            left, seconds = start * TICK, motion.knots[-1, 0]
            name = f"{motion.step.name}.{motion.operation.name}" if isinstance(motion, OperationVariant) else ""
            axes.barh(arm, seconds, 0.6, left, color=OPERATION if name else LEG, edgecolor="white")
            axes.text(
                left + seconds / 2, arm, name.replace(".", ".\n"), color="white", ha="center", va="center", size=8
            )
            print(f"  {context.arms[arm].name} {name or 'leg'} {left:.2f} to {left + seconds:.2f}")
        for (start, motion), (following, _) in pairwise(row):
            if following - start - motion.ticks > WAIT:
                axes.text((start + motion.ticks + following) / 2 * TICK, arm, "waits", ha="center", va="center", size=8)
    axes.set_yticks(range(len(context.arms)), [arm.name for arm in context.arms])
    axes.invert_yaxis()
    axes.set_title(f"{title}: {timetable.makespan:.2f} s", loc="left")


def draw_coordination(axes, context, timetable):
    samples, progress = [], []
    for row in timetable.rows:
        tracks = [(track_of(context.scene, m.arm, m.knots, m.held), m.ticks) for _, m in row]
        samples.append([(track, k) for track, ticks in tracks for k in range(ticks)][::STRIDE])
        ticks = np.arange(timetable.ticks + 1)
        progress.append(sum(np.clip(ticks - start, 0, motion.ticks) for start, motion in row) * TICK)
    meets = [first_meeting(context.scene, a, b, Scan(1, i, j)) >= 0 for (a, i), (b, j) in product(*samples)]
    times = [np.arange(len(own)) * STRIDE * TICK for own in samples]
    axes.contourf(*times, np.reshape(meets, (len(samples[0]), -1)).T, [0.5, 1.5], colors=CONFLICT)
    axes.plot(*progress, color="black")
    axes.set(xlabel=f"motion made by {context.arms[0].name} (s)", ylabel=f"motion made by {context.arms[1].name} (s)")
    axes.set_aspect("equal")
    axes.set_title("coordination (baseline)", loc="left")


def main():
    context = PlanningContext(load(ROOT / "config/starter/cell.yaml", ROOT / "config/starter/task.yaml"))
    layout = [["decentralized", "diagram"], ["auto", "diagram"]]
    figure, axes = plt.subplot_mosaic(layout, figsize=(11, 4), width_ratios=[2, 1], layout="constrained")
    axes["auto"].sharex(axes["decentralized"])
    timetables = {scheduler: timetable_by(scheduler, context) for scheduler in ("decentralized", "auto")}
    for scheduler, timetable in timetables.items():
        draw_gantt(axes[scheduler], context, timetable, "baseline" if scheduler != "auto" else "auto")
    axes["auto"].set_xlabel("time (s)")
    draw_coordination(axes["diagram"], context, timetables["decentralized"])
    kinds = {"core operation": OPERATION, "leg": LEG, "the arms would be too close": CONFLICT}
    handles = [Patch(color=colour, label=label) for label, colour in kinds.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(ROOT / "docs/method.png", dpi=100)


if __name__ == "__main__":
    main()
