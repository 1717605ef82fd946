"""Flying starts and ends: where a traverse may join a variant, or take over from it, at speed.

A variant is built from rest to rest. Its *lead-in* and *lead-out* are the whole ticks at its ends that lie within the
blends of its first and last move. A flying traverse takes their place, and the variant is cropped to the rest.
"""

import math
from dataclasses import replace

import numpy as np

from .._collision.tracks import TICK, ticks_for
from .._model.geometry import Array
from .._trajectory.knots import cropped, state_at
from .motion import OperationVariant

_SHORTEST_SMOOTH_PIECE = 5e-4
"""Seconds. Over less, rounding would show as jerk."""
_ON_A_KNOT = 1e-10


def leads(times: Array, latest_start: float, earliest_end: float, smooth: bool) -> tuple[int, int]:
    """The ticks of the lead-in and the lead-out, for knots at some `times`. `smooth` is for a limit on jerk."""

    def leaves_a_sliver(tick: int) -> bool:
        return smooth and _ON_A_KNOT < np.abs(times - tick * TICK).min() < _SHORTEST_SMOOTH_PIECE

    lead_in, ticks = math.floor(latest_start / TICK), ticks_for(times[-1])
    while leaves_a_sliver(lead_in):
        lead_in -= 1
    if earliest_end >= times[-1]:
        return lead_in, 0
    exit_tick = max(math.ceil(earliest_end / TICK), lead_in + 1)
    while leaves_a_sliver(exit_tick):
        exit_tick += 1
    return lead_in, max(ticks - exit_tick, 0)


def passing_states(variant: OperationVariant) -> Array:
    """Two rows of positions, velocities and then accelerations: after its lead-in, and before its lead-out."""
    knots = variant.knots
    states = np.zeros((2, 3 * (knots.shape[1] // 2)))
    states[:, : knots.shape[1] - 1] = knots[[0, -1], 1:]
    for end, (lead, time) in enumerate(zip((variant.lead_in, variant.lead_out), flown_span(variant), strict=True)):
        if lead:
            states[end] = state_at(knots, time)
    return states


def flown_span(variant: OperationVariant, flies_in: bool = True, flies_out: bool = True) -> tuple[float, float]:
    """The seconds between which the arm keeps to a variant."""
    start = variant.lead_in * TICK if flies_in else 0.0
    end = (variant.ticks - variant.lead_out) * TICK if flies_out and variant.lead_out else float(variant.knots[-1, 0])
    return start, end


def flown(variant: OperationVariant, flies_in: bool, flies_out: bool) -> OperationVariant:
    """A variant without its lead-in, its lead-out or both."""
    if not (flies_in or flies_out):
        return variant
    start, end = flown_span(variant, flies_in, flies_out)
    held = variant.held.copy()
    for field in ("since", "until"):
        held[field] = held[field] - start
    return replace(
        variant,
        knots=cropped(variant.knots, start, end),
        held=held,
        action_ends=tuple((np.clip(variant.action_ends, start, end) - start).tolist()),
        lead_in=0 if flies_in else variant.lead_in,
        lead_out=0 if flies_out else variant.lead_out,
        whole=variant,
    )


def lead_knots(variant: OperationVariant, at_end: bool) -> Array:
    """What was cropped from one end of a variant."""
    assert variant.whole is not None
    knots = variant.whole.knots
    start, end = flown_span(variant.whole)
    return cropped(knots, end, knots[-1, 0]) if at_end else cropped(knots, 0.0, start)
