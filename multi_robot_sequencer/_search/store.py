"""All the rests and motions that one search knows, in flat arrays that compiled code can add to."""

from typing import NamedTuple, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .._collision.scene import DOF, HELD_COLUMNS, Flags, Scene
from .._compiled.by_reference import by_reference
from .._compiled.decorators import Function, inner, lean
from .._model.geometry import Array, Indices

# A row describes a rest, a core operation or a leg, which is a traverse or a part of one.
KIND, ARM, TICKS, FROM, TO, AFTER, BEFORE, NUMBER = range(8)
"""FROM and TO are rests; a refuge's FROM is where it is reached from. AFTER and BEFORE index `lists`."""
DATA, COUNT, HELD, HELD_COUNT, ROUNDING, TRACK = range(8, 14)
"""DATA and HELD index `numbers`. ROUNDING is in percent. TRACK is where its track was last laid in the ring."""
SIGN, SITE, OVERLAPS, GONE, COMING = range(14, 19)
"""For a rest: a hash that is the same in every store, where it is, and which obstacles its legs may ignore."""
LAYER, SPIN, PENALTY, FAMILY, COLUMNS = range(19, 24)
"""For a core; LAYER is 0 for all else. PENALTY is in ticks, and steers the first choice of variants.

FAMILY is shared by the cores of a layer, and by their rests, that differ in little but the last joint.
"""
AT_CORE, AT_HOME, ASIDE = range(3)
REST, KNOTTED, BLENDED = range(3)
"""Kinds of row, whose DATA is a posture, COUNT knots, or COUNT points from end to end."""
NEVER = -(1 << 50)
NONE, UNKNOWN = -1, -2

VELOCITY, ACCELERATION, LOWER, UPPER, HOME = range(5)
ROWS_USED, NUMBERS_USED, BOOK_USED, RING_USED, WANTED_FROM, WANTED_TO, WANTED_SAFE, HALTED, TALLIES = range(9)
"""WANTED is the last leg that was found missing. While HALTED, no new leg or refuge is clear, and nothing is noted."""


def view(function: Function) -> Function:
    """Paste a function into its callers. Only so can code without reference counts return a part of an array."""
    return cast(Function, numba.njit(inline="always")(function))


@by_reference
class Store(NamedTuple):
    scene: Scene
    limits: Array
    """By arm, kind and joint."""
    gone: NDArray[np.bool_]
    coming: NDArray[np.bool_]
    """As in `PlanningContext`."""
    lists: Indices
    """Each list is its length and then its items. List 0 is empty."""
    lag: int
    rows: Indices
    numbers: Array
    book: Indices
    """A hash table from keys to rows."""
    memo: Indices
    """A hash table, which forgets, of how motions meet."""
    ring: NDArray[np.float32]
    boxes: NDArray[np.float32]
    """For each row whose track has been laid, a box around all that it sweeps."""
    tally: Indices
    dice: Indices
    """For making legs and refuges: seeded by their ends, so that every store makes the same ones."""
    flags: Flags
    scratch: Array


@lean
def mix(a: int, b: int) -> int:
    """A positive hash of two numbers."""
    x = (np.uint64(a) * np.uint64(0x9E3779B97F4A7C15)) ^ (np.uint64(b) * np.uint64(0xC2B2AE3D27D4EB4F) + np.uint64(1))
    x = (x ^ (x >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return np.int64((x >> np.uint64(2)) ^ (x >> np.uint64(33))) + 1  # type: ignore[return-value]


@inner
def fraction(key: int) -> float:
    """A hash as a number from 0 to 1."""
    return (key & ((1 << 40) - 1)) / (1 << 40)


@inner
def chance(dice: Indices) -> float:
    """Uniform from 0 to 1. The dice are a seed and a count."""
    dice[1] += 1
    return fraction(mix(dice[0], dice[1]))


@inner
def pick(dice: Indices, count: int) -> int:
    return int(chance(dice) * count)


@inner
def noise(dice: Indices) -> float:
    """About normal, with unit variance."""
    return 2 * (chance(dice) + chance(dice) + chance(dice)) - 3


@inner
def _page(book: Indices, key: int) -> int:
    page = key & (len(book) - 1)
    while book[page, 0] != 0 and book[page, 0] != key:
        page = (page + 1) & (len(book) - 1)
    return page


@inner
def look_up(book: Indices, key: int) -> int:
    page = _page(book, key)
    return book[page, 1] if book[page, 0] else UNKNOWN


@lean
def note(book: Indices, tally: Indices, key: int, row: int) -> None:
    page = _page(book, key)
    if not tally[HALTED] and (book[page, 0] or 4 * tally[BOOK_USED] < 3 * len(book)):
        tally[BOOK_USED] += book[page, 0] == 0
        book[page, 0], book[page, 1] = key, row


@lean
def leg_key(rows: Indices, start: int, end: int, safe: bool) -> int:
    """The book's key for the usual leg between two rests. A safe one keeps clear of the other arms' homes."""
    return mix(rows[start, SIGN], rows[end, SIGN] + safe)


@inner
def family_key(rows: Indices, start: int, end: int) -> int:
    """The book's key for the ticks of the quickest usual leg between two families; 0 once one is straight."""
    return mix(mix(rows[start, FAMILY], rows[end, FAMILY]), NONE)


@inner
def add_row(store: Store, like: int, kind: int, data: Array) -> int:
    """A new row for the arm and load of the rest `like`, or NONE if the store is full."""
    rows, tally = store.rows, store.tally
    new, at = tally[ROWS_USED], tally[NUMBERS_USED]
    if new == len(rows) or at + data.size > len(store.numbers):
        return NONE
    tally[ROWS_USED], tally[NUMBERS_USED] = new + 1, at + data.size
    for k in range(data.shape[0]):
        for j in range(data.shape[1]):
            store.numbers[at + k * data.shape[1] + j] = data[k, j]
    row = rows[new]
    for column in range(COLUMNS):
        row[column] = 0
    row[KIND], row[DATA], row[COUNT], row[TRACK], row[NUMBER] = kind, at, len(data), NEVER, NONE
    row[ARM], row[HELD], row[HELD_COUNT], row[FROM] = rows[like, ARM], rows[like, HELD], rows[like, HELD_COUNT], like
    return new


@lean
def fullness(store: Store) -> float:
    tally = store.tally
    stored = max(tally[ROWS_USED] / len(store.rows), tally[NUMBERS_USED] / len(store.numbers))
    return max(stored, 1.5 * tally[BOOK_USED] / len(store.book))


@inner
def dof_of(store: Store, row: int) -> int:
    return store.scene.arms[store.rows[row, ARM], DOF]


@view
def block(numbers: Array, at: int, height: int, width: int) -> Array:
    return numbers[at : at + height * width].reshape((height, width))


@view
def posture(store: Store, rest: int) -> Array:
    at = store.rows[rest, DATA]
    return store.numbers[at : at + dof_of(store, rest)]


@view
def held_by(store: Store, row: int) -> Array:
    return block(store.numbers, store.rows[row, HELD], store.rows[row, HELD_COUNT], HELD_COLUMNS)


@view
def items(lists: Indices, at: int) -> Indices:
    return lists[at + 1 : at + 1 + lists[at]]
