"""Where random numbers come from."""

import hashlib
from dataclasses import dataclass

import numpy as np

from liabilities.arguments import checked
from liabilities.errors import InputError


@checked
@dataclass(frozen=True)
class Block:
    """`size` paths of a run, starting with path number `first`.

    Blocks that differ in `seed`, `first` or `sample` are independent. A second `sample`, such as
    "fresh", gives new paths on which to check an answer that was fitted to the first.
    """

    size: int
    seed: int = 0
    first: int = 0
    sample: str = ""

    def __post_init__(self) -> None:
        if self.size < 1:
            raise InputError(f"paths is {self.size}. Give a whole number of at least 1.")
        if self.seed < 0:
            raise InputError(f"seed is {self.seed}. Give a whole number of at least 0.")

    def generator(self, driver: str) -> np.random.Generator:
        """The stream of one named driver, from its start. Other drivers' draws do not move it."""
        name = repr((int(self.seed), int(self.first), self.sample, driver)).encode()
        entropy = int.from_bytes(hashlib.sha256(name).digest(), "little")
        return np.random.Generator(np.random.PCG64DXSM(entropy))
