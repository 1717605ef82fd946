"""Postures in compiled code, which allocates nothing. A row may be padded beyond its arm's joints."""

from .._compiled.decorators import inner
from .._model.geometry import Array


@inner
def copy_posture(source: Array, target: Array) -> None:
    for j in range(min(len(source), len(target))):
        target[j] = source[j]


@inner
def interpolate(a: Array, b: Array, share: float, q: Array) -> None:
    for j in range(min(len(a), len(b), len(q))):
        q[j] = a[j] + share * (b[j] - a[j])
