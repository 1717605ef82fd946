"""The legs and refuges that have been looked for, by their ends: a hash table with linear probing."""

from .._compiled.decorators import inner, lean
from .._compiled.records import Table
from .._schedule.temporal_graph import NONE
from .rng import mix
from .store import CacheEntry, MotionStore, RestRow

UNKNOWN = -2
"""What has not been looked for. What was looked for in vain is NONE."""


@inner
def _probe(cache: Table[CacheEntry], key: int) -> int:
    at = key & (len(cache) - 1)
    while cache[at].key != 0 and cache[at].key != key:
        at = (at + 1) & (len(cache) - 1)
    return at


@inner
def look_up(cache: Table[CacheEntry], key: int) -> int:
    entry = cache[_probe(cache, key)]
    return entry.value if entry.key else UNKNOWN


@lean
def remember(store: MotionStore, key: int, value: int) -> None:
    entry = store.leg_cache[_probe(store.leg_cache, key)]
    if not store.halted[0] and (entry.key or 4 * store.usage.leg_cache < 3 * len(store.leg_cache)):
        store.usage.leg_cache += entry.key == 0
        entry.key = key
        entry.value = value


@lean
def leg_key(rests: Table[RestRow], start: int, end: int, avoids_homes: bool) -> int:
    """For the usual leg between two rests, or for one that also keeps clear of the other arms' homes."""
    return mix(rests[start].signature, rests[end].signature + avoids_homes)


@inner
def family_key(rests: Table[RestRow], start: int, end: int) -> int:
    """For the ticks of the quickest usual leg between two families, which are 0 once one is straight."""
    return mix(mix(rests[start].family, rests[end].family), NONE)
