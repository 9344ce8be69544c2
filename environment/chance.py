"""Random numbers that depend only on the seed, the stream's name, the replicate and a position.

A draw is a hash of those (SplitMix64's mixing function), not the next of a sequence. So no
policy, batch size or number of workers can shift it, and a batch needs no generator objects.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from fleetsim.environment.arrays import Floats, Ints
from fleetsim.environment.compiling import compiled, inlined

Keys = NDArray[np.uint64]


@inlined
def branch(key: Any, position: Any) -> Any:
    """The key of one position within a stream."""
    bits = np.uint64(key) + (np.uint64(position) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(key: Any, position: Any) -> float:
    """A draw strictly between 0 and 1."""
    return (float(np.int64(branch(key, position) >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled
def _branch_each(stream: Any, replicates: Ints, keys: Keys) -> None:
    for row in range(len(replicates)):
        keys[row] = branch(stream, replicates[row])


@compiled
def _draw(keys: Keys, step: int, positions: Ints, draws: Floats) -> None:
    for row in range(len(keys)):
        key = branch(keys[row], step)
        for column in range(len(positions)):
            draws[row, column] = uniform(key, positions[column])


class Chance:
    """The named streams of a batch of replicates."""

    def __init__(self, seed: int, replicates: Sequence[int] = (0,)) -> None:
        self.seed = seed
        self.replicates = np.array(replicates, dtype=np.int64)
        self._keys: dict[str, Keys] = {}

    def keys(self, name: str) -> Keys:
        """A stream's key in each replicate, for compiled loops to draw from."""
        if name not in self._keys:
            digest = blake2b(f"{self.seed}:{name}".encode(), digest_size=8).digest()
            self._keys[name] = keys = np.empty(len(self.replicates), dtype=np.uint64)
            _branch_each(np.uint64(int.from_bytes(digest, "little")), self.replicates, keys)
        return self._keys[name]

    def uniforms(self, name: str, count: int, step: int = 0) -> Floats:
        """(replicates, count) draws. Asking for more leaves the first ones as they were."""
        return self.uniforms_at(name, np.arange(count), step)

    def uniforms_at(self, name: str, positions: Ints, step: int) -> Floats:
        draws = np.empty((len(self.replicates), len(positions)))
        _draw(self.keys(name), step, positions, draws)
        return draws

    def normals(self, name: str, count: int, step: int = 0) -> Floats:
        return ndtri(self.uniforms(name, count, step))
