"""The simplifications of Arribas Velasco (2020). They serve only to reproduce its figures."""

from dataclasses import dataclass

import numpy as np

from alm.market.economy import Block, Equity
from alm.market.economy.grids import MONTH, running_sum
from liabilities.arguments import checked
from liabilities.arrays import Floats


@checked
@dataclass(frozen=True)
class Shortcuts:
    """The simplifications of Arribas Velasco (2020). Use them only to reproduce its figures.

    Parameters
    ----------
    flat_inflation, twelfth_root_equity, bonds_without_yield, normal_fit, ruin_per_year : bool
        As the keys of `[shortcuts]` in docs/scenario.md.
    mixed_loading : bool
        Records that the loading came from `safety_loading(..., mixed=True)`. In Python it does not
        change the loading.
    """

    flat_inflation: bool = False
    twelfth_root_equity: bool = False
    bonds_without_yield: bool = False
    mixed_loading: bool = False
    normal_fit: bool = False
    ruin_per_year: bool = False

    @property
    def used(self) -> tuple[str, ...]:
        return tuple(name for name, taken in vars(self).items() if taken)


class TwelfthRootEquity(Equity):
    """Draws a whole year's return each month, and takes its twelfth root. The grid is monthly."""

    def index(self, grid: Floats, integral: Floats, block: Block) -> Floats:
        calm = self.calm_steps(np.diff(grid), block).view(np.uint8)
        regimes = (self.turbulent, self.calm)
        market = block.generator("equity").standard_normal(calm.shape)
        market *= np.take([regime.volatility for regime in regimes], calm)
        market += np.take([regime.mean for regime in regimes], calm)
        yearly = self.beta * market + (1 - self.beta) / MONTH * np.diff(integral, axis=0)
        # A loss may exceed 100%, so the paper gives it the root of a gain of the same size.
        monthly = np.copysign(np.expm1(np.log1p(np.abs(yearly)) * MONTH), yearly)
        return np.asarray(np.exp(running_sum(np.log1p(monthly))))
