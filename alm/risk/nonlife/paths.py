"""The random steps of the fund. They do not depend on its size, its mix or the loading, so that
every choice of those is judged on the same numbers."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from alm.market.economy import Block, ScenarioSource
from alm.risk.blocks import run_blocks
from alm.risk.nonlife.insurer import Insurer, Line
from alm.risk.nonlife.investments import ASSETS
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError
from liabilities.progress import Progress, stage

Result = TypeVar("Result")

FEWEST_IN_TAIL = 10
"""Paths. An answer that rests on fewer is refused."""


@checked
@dataclass(frozen=True)
class Run:
    """The Monte Carlo settings of `analyze`, `least` and `best_mix`.

    Parameters
    ----------
    paths : int
        How many paths to simulate.
    seed : int
        The same seed gives the same paths.
    executor : concurrent.futures.Executor, optional
        Simulates blocks of paths in parallel. By default they run in turn, in this process.
    progress : callable, optional
        Is called with the share of the work done, from 0 to 1.
    sample : str
        Another name gives other paths from the same seed. Checks use "fresh".
    """

    paths: int = 100_000
    seed: int = 0
    executor: Executor | None = None
    progress: Progress | None = None
    sample: str = ""

    def blocks(
        self, task: Callable[[Insurer, Block], Result], insurer: Insurer
    ) -> Iterator[Result]:
        """Yield a function's result for each block of paths, in order.

        Parameters
        ----------
        task : callable
            Takes the insurer and a `Block`. To run in other processes, it must pickle.
        insurer : Insurer
            Its horizon sets the size of a block.
        """
        return run_blocks(
            partial(task, insurer),
            self.paths,
            self.seed,
            size=min(4000, max(480_000 // insurer.months, 100)),
            sample=self.sample,
            executor=self.executor,
            progress=self.progress,
            ahead=32,
        )

    def stage(self, number: int, count: int) -> "Run":
        """These settings, with `progress` covering one of a job's equal stages.

        Parameters
        ----------
        number, count : int
            Which stage, from 0, and how many there are.
        """
        return replace(self, progress=stage(self.progress, number, count))

    def split(
        self, insurer: Insurer, tail: float
    ) -> "tuple[tuple[Insurer, Run], tuple[Insurer, Run]]":
        """Two pairs of insurer and settings: one to optimize on, and one to check out of sample.

        Parameters
        ----------
        insurer : Insurer
            If its scenarios come from a file, each pair gets half of them.
        tail : float
            The probability of the tail in question, such as 0.005. Fewer than 10 paths in it are
            refused.
        """
        fewest = math.ceil(FEWEST_IN_TAIL / tail - 1e-6)

        def on(source: ScenarioSource | None, sample: str) -> tuple[Insurer, Run]:
            stored = source.available if source else None
            paths = min(self.paths, stored or self.paths)
            if paths < fewest:
                remedy = f"Set optimize.paths to at least {fewest:,}"
                if stored and stored < fewest:
                    remedy = (
                        "Half of the scenario file is kept for the check, so give it at least "
                        f"{4 * math.ceil(fewest / 2):,} scenarios"
                    )
                raise InputError(
                    f"{paths:,} paths are too few to optimize for a tail of {100 * tail:g}%. "
                    f"{remedy}, and better ten times that."
                )
            return replace(insurer, economy=source), replace(self, paths=paths, sample=sample)

        fit, check = insurer.economy.split() if insurer.economy else (None, None)
        return on(fit, self.sample), on(check, "fresh")


class Step(NamedTuple):
    """fund ← fund × (weights · `growth`) + (1 + loading) × `income` − `claims`."""

    growth: Floats
    """`ASSETS` × paths."""
    income: Floats
    """Premiums less expenses, with no safety loading."""
    claims: Floats

    def grown(self, weights: Floats) -> Floats:
        """The growth of one mix, or of each row of mixes."""
        # Not a matrix product, whose last bits would depend on the number of threads.
        return np.asarray(np.einsum("...a,ap->...p", weights, self.growth))

    def result(self, loading: float) -> Floats:
        return (1 + loading) * self.income - self.claims


def steps(insurer: Insurer, block: Block) -> Iterator[Step]:
    """Each step in turn. Those of one month share its prices and its rate of return."""
    pieces, premium, shortcuts = insurer.steps_per_month, insurer.premium, insurer.shortcuts
    growth = np.broadcast_to(1.0, (insurer.months, len(ASSETS), block.size))
    prices = np.ones((insurer.months, 1))
    if (scenarios := insurer.scenarios(block)) is not None:
        growth = insurer.investments.growth(scenarios, without_yield=shortcuts.bonds_without_yield)
        if (index := scenarios.price_index) is not None:
            prices = 1 + np.log(index[1:] / index[:-1]) if shortcuts.flat_inflation else index[1:]
    pure = np.sum([line.price * insurer.exposure(line) for line in insurer.lines.values()], axis=0)
    indexed = pure * insurer.indexed(premium.indexation) / pieces
    expenses = premium.expenses * (pure / pieces if shortcuts.flat_inflation else indexed)
    spread = expenses * premium.expense_volatility * math.sqrt(pieces)
    kept, generator = indexed * (1 + premium.expenses) - expenses, block.generator("expenses")
    lines = [_claims(insurer, name, line, block) for name, line in insurer.lines.items()]
    for month in range(insurer.months):
        returns = growth[month] if pieces == 1 else growth[month] ** (1 / pieces)
        for _ in range(pieces):
            income = np.full(block.size, kept[month])
            if spread[month]:
                income -= spread[month] * generator.standard_normal(block.size)
            yield Step(returns, income, prices[month] * sum(next(line) for line in lines))


def _claims(insurer: Insurer, name: str, line: Line, block: Block) -> Iterator[Floats]:
    """A line's claims in each step. Its streams go by its name, so other lines do not move them."""
    generator, drifts = block.generator(f"claims {name}"), block.generator(f"drift {name}")
    exposures, prices = insurer.exposure(line), insurer.indexed(line.inflation)
    widening: Floats | float = 1.0
    for month, exposure in enumerate(exposures / insurer.steps_per_month):
        if line.drift and month and month % 12 == 0:
            widening = widening * (1 + line.drift * drifts.random(block.size))
        for _ in range(insurer.steps_per_month):
            yield prices[month] * line.claims.totals(exposure, block.size, generator, widening)


def advance(fund: Floats, growth: Floats, result: Floats, *, first: bool) -> Floats:
    """The fund a step later. A ruined one keeps its value, but one may open with nothing."""
    moved = fund * growth + result
    return moved if first else np.where(fund > 0, moved, fund)
