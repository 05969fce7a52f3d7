"""The columns for purchases and sales, with their lots, least sizes and fees."""

from dataclasses import dataclass

import numpy as np

from alm.matching.case import Case
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Builder
from liabilities.arrays import Floats, Ints
from liabilities.timeline import next_on_grid


@dataclass(frozen=True, eq=False)
class Trades:
    """Each has one entry for each bond. The purchases are the program's first columns."""

    bought: Linear
    sold: Linear
    fees: Linear
    uses_ceiling: bool
    may_buy: Linear
    may_sell: Linear
    """0 where a yes-or-no choice rules the trade out, and else 1."""


def add_trades(builder: Builder, case: Case, most_bought: Floats) -> Trades:
    """A bond is bought, sold in part or sold whole. Selling whole is allowed at any size."""
    ids, count = case.bonds.ids, len(case.bonds)
    group = next_on_grid(case.times, case.maturities)
    bought = builder.columns(
        "buy",
        ids,
        worth=case.ask,
        step=case.lots,
        group=group,
        rank=case.remembered("dearness", lambda: _dearness(case)),
    )
    held = np.flatnonzero(case.held)
    sold = builder.columns(
        "sell",
        ids[held],
        upper=case.held[held],
        worth=case.ask[held],
        step=case.lots[held],
    ).placed(held, count)

    ticketed = (case.min_sizes > 0) | (case.fees > 0) | (off_lot(case.held, case.lots) > 0)
    free = Linear.of(~ticketed)
    if not ticketed.any():
        return Trades(bought, sold, Linear.of(np.zeros(count)), False, free, free)

    def tickets(name: str, which: Ints, sizes: Linear, most: Floats) -> Linear:
        made = builder.switches(name, ids[which]).placed(which, count)
        builder.require((sizes - made * most).take(which), upper=0.0, worth=case.ask[which])
        sized = which[case.min_sizes[which] > 0]
        builder.require(
            (sizes - made * case.min_sizes).take(sized), lower=0.0, worth=case.ask[sized]
        )
        return made

    owned = held[ticketed[held]]
    exits = builder.switches("sells all of", ids[owned]).placed(owned, count)
    buys = tickets("buys", np.flatnonzero(ticketed), bought, most_bought)
    sells = tickets("sells", owned, sold, case.held) + exits
    made = buys + sells
    builder.require(made.take(owned), upper=1.0, worth=0.0)
    return Trades(
        bought, sold + exits * case.held, made * case.fees, True, free + buys, free + sells
    )


def off_lot(face: Floats, lots: Floats) -> Floats:
    """How far each amount lies from a whole number of lots."""
    steps = np.divide(face, lots, out=np.zeros(len(face)), where=lots > 0)
    distance = np.abs(steps - np.rint(steps))
    return np.where(distance > 1e-9 + 1e-15 * steps, distance * lots, 0.0)


def _dearness(case: Case) -> Floats:
    """Price over value on a rough curve. It only guides where the solver starts."""
    times = case.bonds.times
    if case.curve is not None:
        value = case.per_face(case.curve(times))
    else:
        force = 0.0
        for _ in range(4):
            factors = np.exp(-force * times)
            value, slope = case.per_face(np.stack([factors, times * factors]))
            usable = (value > 0) & (slope > 0)
            steps = np.log(value[usable] / case.ask[usable]) * value[usable] / slope[usable]
            force = float(np.clip(force + (np.median(steps) if steps.size else 0.0), -0.1, 0.3))
    return np.asarray(np.divide(case.ask, value, out=np.full(len(value), np.inf), where=value > 0))
