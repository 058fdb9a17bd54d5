"""Gaussian noise for one device, a row per cycle."""

from collections.abc import Iterator
from itertools import chain, repeat

from adcs_ros.geometry.vectors import Array
from adcs_ros.sim.randomness import stream

_BLOCK_ROWS = 256


def noise_rows(seed: int, device: str, width: int) -> Iterator[Array]:
    """Return unit normal values without end. Drawing in blocks keeps the cost per cycle small."""
    random = stream(seed, f"{device}/noise")
    return chain.from_iterable(map(random.standard_normal, repeat((_BLOCK_ROWS, width))))
