"""Sudden and lasting changes of rates, inflation, mortality and spreads, by full revaluation."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

import numpy as np
import pandas as pd

from alm.market.bonds import PAR, Bonds
from alm.market.curves import Curve, as_curve
from alm.market.defaults import by_rating
from alm.matching.constraints.interest import Shock, shocked
from alm.risk.holdings import (
    Portfolios,
    by_name,
    opening_spreads,
    owned,
    receipts_of,
    shared_case,
)
from alm.risk.obligations import Change, Obligations
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.discounting import checked_rate, moment_weights
from liabilities.errors import InputError, located

BASE = "base"


@checked
@dataclass(frozen=True, kw_only=True)
class Stress:
    """One scenario for `alm.stress_test`: shocks that happen together, today, and last.

    Parameters
    ----------
    rates : float, dict or Curve, optional
        A parallel shift of the spot rates (-0.01 for a fall of 100 basis points), shifts by term in
        years that are joined by straight lines, or another curve.
    inflation : float, default 0
        Added to yearly inflation, for indexed payments and index-linked bonds. The curve stays.
    salary_growth : float, default 0
        Added to the yearly growth of salaries.
    mortality : float, default 1
        Multiplies every death rate: 0.8 is a longevity shock of 20%.
    spreads : float or dict of str to float, optional
        A widening of credit spreads, added to the rates at which bonds alone are valued: one rise,
        or one for each rating.
    """

    rates: Shock | Curve | None = None
    inflation: float = 0.0
    salary_growth: float = 0.0
    mortality: float = 1.0
    spreads: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        if not 0 < self.mortality <= 5:
            raise InputError(f"mortality is {self.mortality:g}. Give a factor: 0.8 for 20% less.")
        spreads = self.spreads.values() if isinstance(self.spreads, Mapping) else [self.spreads]
        for rise in (self.inflation, self.salary_growth, *spreads):
            checked_rate(rise or 0.0, "a stress")

    @property
    def rates_alone(self) -> bool:
        return self == Stress(rates=self.rates)


@dataclass(frozen=True, eq=False, repr=False)
class Stresses:
    """`table` has a row for each `strategy` and `stress`, starting with "base"."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.compare().to_string()

    def compare(self, figure: str = "surplus") -> pd.DataFrame:
        """One column of the table, with a row for each stress and a column for each strategy."""
        order = {name: self.table[name].unique() for name in ("stress", "strategy")}
        wide = self.table.set_index(list(order))[figure].unstack()
        return wide.reindex(index=order["stress"], columns=order["strategy"])


@checked
def stress_test(
    portfolios: Portfolios,
    stresses: Mapping[str, Stress],
    *,
    curve: Curve | float | None = None,
    liabilities: Obligations | None = None,
    inflation: float | None = None,
    assets: Literal["curve", "market"] = "curve",
) -> Stresses:
    """Revalue portfolios and liabilities under shocks, for the change in the funded status.

    Parameters
    ----------
    portfolios : Portfolio or dict of str to Portfolio
        One, or several by name for the same payments and bonds.
    stresses : dict of str to Stress
        The scenarios, by name.
    curve : Curve or float, optional
        The curve before any shock. By default the portfolios' own.
    liabilities : Indexed, Membership or Policies, optional
        What the payments follow. By default they are fixed, and only their discounting moves.
    inflation : float, optional
        The yearly rate at which index-linked bonds were read, if it is not that of `liabilities`.
    assets : {"curve", "market"}, default "curve"
        Value the bonds on the curve, or each with the spread over it that gives today's price.

    Returns
    -------
    Stresses
        `table` has the `assets`, `liabilities`, `surplus` and `funding_ratio` of each `strategy`
        under each `stress`, starting with "base". `compare()` sets one figure side by side.

    Examples
    --------
    The payment at year 2 is not hedged. It is worth 100 / 1.25² today, and 100 at a rate of 0:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> portfolio = alm.evaluate(payments, zeros, {"1y": 100}, curve=0.25)
    >>> result = alm.stress_test(portfolio, {"fall": alm.Stress(rates=-0.25)})
    >>> result.table[["stress", "surplus"]].round(2)
      stress  surplus
    0   base    -64.0
    1   fall   -100.0
    """
    named, liabilities = by_name(portfolios), liabilities or Obligations()
    case = shared_case(named, liabilities)
    if assets not in ("curve", "market"):
        raise InputError(f'assets is "{assets}". Use "curve" or "market".')
    if BASE in stresses:
        raise InputError(f'"{BASE}" is the name of the row with no stress. Choose another.')
    base = case.curve_for("a stress") if curve is None else as_curve(curve)
    case.check_curve(base)
    bonds, faces = owned(case.bonds, np.stack([each.face for each in named.values()]))
    holdings = _Holdings(
        bonds,
        faces / PAR,
        np.array([each.opening_cash for each in named.values()]),
        opening_spreads(bonds, base) if assets == "market" else np.zeros(len(bonds)),
        liabilities.assumed_inflation if inflation is None else inflation,
    )
    restated = cache(partial(liabilities.restated, case.payments))
    opening = holdings.moments(base, Stress()), _moments(case.payments, base)
    frames, notes = [], []
    for name, stress in {BASE: Stress(), **stresses}.items():
        with located(f'stress "{name}"'):
            notes += _remarks(stress, liabilities, case.bonds)
            moved = base if stress.rates is None else shocked(base, stress.rates)
            payments = restated(Change(stress.mortality, stress.inflation, stress.salary_growth))
            values = holdings.moments(moved, stress)[0], payments.present_value(moved)
        step = _step(base, moved, opening[1]) if stress.rates_alone else math.nan
        frames.append(_rows(list(named), name, values, opening, step))
    table = pd.concat(frames).sort_index(kind="stable", ignore_index=True)
    return Stresses(table, tuple(dict.fromkeys(notes)))


@dataclass(frozen=True, eq=False)
class _Holdings:
    """The bonds that any portfolio holds. `units` are hundreds of face, by portfolio and bond."""

    bonds: Bonds
    units: Floats
    cash: Floats
    spreads: Floats
    inflation: float | None

    def moments(self, curve: Curve, stress: Stress) -> Floats:
        """Rows of value, money duration and money convexity, by portfolio."""
        bonds = self.bonds
        if stress.inflation and bonds.index_linked.any():
            if self.inflation is None:
                raise InputError("give inflation: the rate at which the linkers were read.")
            bonds = bonds.with_inflation(self.inflation + stress.inflation)
        owners, times, amounts = receipts_of(bonds)
        wider = curve.shifted(lambda _: self._widening(stress)[owners])
        weights = moment_weights(times, wider if stress.spreads else curve)
        weights *= amounts * np.exp(-self.spreads[owners] * times)
        totals = np.stack([self.units @ np.bincount(owners, row, len(bonds)) for row in weights])
        totals[0] += self.cash
        return totals

    def _widening(self, stress: Stress) -> Floats:
        if not isinstance(stress.spreads, Mapping):
            return np.full(len(self.bonds), stress.spreads or 0.0)
        return by_rating(self.bonds, stress.spreads, "spread")


def _remarks(stress: Stress, liabilities: Obligations, bonds: Bonds) -> list[str]:
    """Refuse a stress that cannot apply, and say what one leaves alone."""
    linkers = bool(bonds.index_linked.any())
    refusals = (
        (
            stress.mortality != 1 and not liabilities.follows_mortality,
            "mortality cannot move payments that are given as amounts. Project them from a "
            "census or a contract, or remove this stress.",
        ),
        (
            stress.salary_growth and not liabilities.follows_salaries,
            "salary_growth applies only to a census with active members. Remove it.",
        ),
        (
            stress.inflation and not (liabilities.follows_inflation or linkers),
            'no payment or bond follows inflation. Set indexation = "inflation" in a plan, or '
            "follows_inflation = true or todays_money = true for a file of payments, or remove "
            "this stress.",
        ),
        (
            isinstance(stress.spreads, Mapping) and "rating" not in bonds.table,
            'the bonds have no "rating" column. Add one, or give one spread for every bond.',
        ),
    )
    for refused, message in refusals:
        if refused:
            raise InputError(message)
    remarks = (
        (not liabilities.follows_inflation, "The payments do not follow inflation: only bonds do."),
        (
            liabilities.follows_salaries and not stress.salary_growth,
            "An inflation stress leaves salary growth alone, unless it has salary_growth too.",
        ),
    )
    return [remark for applies, remark in remarks if applies and stress.inflation]


def _moments(payments: CashFlows, curve: Curve) -> Floats:
    return np.asarray(moment_weights(payments.times, curve) @ payments.amounts)


def _step(base: Curve, moved: Curve, payments: Floats) -> float:
    """Δy / (1 + y) for the spot rate at the payments' duration, which stands for the whole move."""
    if not (payments[0] > 0 and payments[1] >= 0):
        return 0.0 if moved is base else math.nan
    duration = payments[1] / payments[0]
    return float((1 + moved.spot(duration)) / (1 + base.spot(duration)) - 1)


def _rows(
    strategies: list[str],
    stress: str,
    values: tuple[Floats, float],
    opening: tuple[Floats, Floats],
    step: float,
) -> pd.DataFrame:
    def sheet(assets: Floats, owed: float, name: Callable[[str], str]) -> dict[str, Floats | float]:
        return {
            name("assets"): assets,
            name("liabilities"): owed,
            name("surplus"): assets - owed,
            name("funding_ratio"): assets / owed if owed > 0 else math.nan,
        }

    terms = np.array([1.0, -step, step**2 / 2])
    reserve = values[1] - opening[1][0]
    change = values[0] - opening[0][0] - reserve
    columns = {
        **sheet(*values, str),
        "surplus_change": change,
        **sheet(terms @ opening[0], float(terms @ opening[1]), "estimated_{}".format),
        "supplementary_reserve": reserve,
        "uncovered": np.maximum(-change, 0.0),
    }
    return pd.DataFrame({"strategy": strategies, "stress": stress, **columns})
