"""Where random numbers come from."""

import hashlib
from dataclasses import dataclass

import numpy as np

from liabilities.arguments import checked
from liabilities.errors import InputError


@checked
@dataclass(frozen=True)
class Block:
    """A batch of Monte Carlo paths: how many to draw, and from which random numbers.

    Blocks that differ in `seed`, `first` or `sample` are independent.

    Parameters
    ----------
    size : int
        The number of paths.
    seed : int, default 0
        The random seed. The same block at the same times always gives the same paths.
    first : int, default 0
        The number of its first path within a larger run.
    sample : str, optional
        A label, such as "fresh", that gives new paths for an out-of-sample check.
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
        """A numpy generator of one risk driver's random numbers, from their start.

        Parameters
        ----------
        driver : str
            Its name, such as "rates". Draws for other drivers do not move it.
        """
        name = repr((int(self.seed), int(self.first), self.sample, driver)).encode()
        entropy = int.from_bytes(hashlib.sha256(name).digest(), "little")
        return np.random.Generator(np.random.PCG64DXSM(entropy))
