"""Hashes, and a counter-based random generator built on them, which gives the same numbers in every thread."""

import numpy as np

from .._compiled.decorators import inner, lean


class Rng:
    seed: int
    draws: int


@lean
def mix(a: int, b: int) -> int:
    """A positive hash of two numbers, by multiplying and shifting as SplitMix64 does."""
    x = (np.uint64(a) * np.uint64(0x9E3779B97F4A7C15)) ^ (np.uint64(b) * np.uint64(0xC2B2AE3D27D4EB4F) + np.uint64(1))
    x = (x ^ (x >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return np.int64((x >> np.uint64(2)) ^ (x >> np.uint64(33))) + 1  # type: ignore[return-value]


@inner
def as_fraction(key: int) -> float:
    """A hash as a number from 0 to 1."""
    return (key & ((1 << 40) - 1)) / (1 << 40)


@inner
def reseed(rng: Rng, seed: int) -> None:
    rng.seed = seed
    rng.draws = 0


@inner
def uniform(rng: Rng) -> float:
    """From 0 to 1."""
    rng.draws += 1
    return as_fraction(mix(rng.seed, rng.draws))


@inner
def randrange(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)


@inner
def normal(rng: Rng) -> float:
    """About normal, with unit variance: the sum of three uniform numbers."""
    return 2 * (uniform(rng) + uniform(rng) + uniform(rng)) - 3
