"""From the charge for each risk to the solvency and minimum capital requirements."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alm.risk.capital.market import equity_charge
from alm.risk.capital.parameters import Parameters, parameters_for
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError, suggestion

MODULES = {
    "market": ("interest", "equity", "property", "spread", "concentration", "currency"),
    "default": (),
    "life": (
        "mortality",
        "longevity",
        "disability",
        "expense",
        "revision",
        "lapse",
        "life_catastrophe",
    ),
    "health": (),
    "non_life": ("premium_and_reserve", "non_life_catastrophe", "non_life_lapse"),
}
"""Each module with its sub-modules, in the order of their correlations."""

RISKS = (
    "interest_up",
    "interest_down",
    *(risk for name, parts in MODULES.items() for risk in parts or [name] if risk != "interest"),
    "intangibles",
    "operational",
    "loss_absorption",
)
"""What can be computed or given."""


@checked
@dataclass(frozen=True, eq=False)
class Capital:
    """The Solvency II capital requirements (SCR and MCR), and the charge for each risk, in money.

    `portfolio_capital` and `StandardFormula.aggregate` return it. A risk that is neither computed
    nor given counts as 0, and is listed in `not_covered`. `frame()` shows all the charges.

    Parameters
    ----------
    parameters : str
        The title of the set of parameters used.
    charges : dict of str to float
        For every risk and module, such as "spread" and "market".
    computed, given : tuple of str
        The risks whose charges were computed, and those whose charges the user gave.
    basic_scr : float
        The basic SCR: the modules combined by their correlations, plus intangibles.
    scr : float
        The solvency capital requirement: `basic_scr` plus operational risk, less loss absorption.
    mcr_corridor : (float, float)
        The least and the most that the MCR can be: 25% and 45% of the SCR, or its absolute floor.
    mcr : float or None
        The minimum capital requirement: the linear MCR, kept within the corridor. None if no linear
        MCR was given.
    notes : tuple of str
        What had to be assumed.
    """

    parameters: str
    charges: Mapping[str, float]
    computed: tuple[str, ...]
    given: tuple[str, ...]
    basic_scr: float
    scr: float
    mcr_corridor: tuple[float, float]
    mcr: float | None
    notes: tuple[str, ...] = ()

    @property
    def not_covered(self) -> tuple[str, ...]:
        return tuple(risk for risk in RISKS if risk not in (*self.computed, *self.given))

    def frame(self) -> pd.DataFrame:
        """Each `risk` with its `charge` and `source`, and each module after its parts."""
        sources = dict.fromkeys(self.not_covered, "not covered")
        sources |= dict.fromkeys(self.computed, "computed") | dict.fromkeys(self.given, "given")
        rows = {**self.charges, "basic_scr": self.basic_scr, "scr": self.scr}
        return pd.DataFrame(
            [(risk, charge, sources.get(risk, "combined")) for risk, charge in rows.items()],
            columns=["risk", "charge", "source"],
        )


@checked
@dataclass(frozen=True, eq=False)
class StandardFormula:
    """The Solvency II standard formula, with the figures that only the undertaking can supply.

    Parameters
    ----------
    parameters : Parameters
        The shocks and correlations. By default, `parameters_for()`.
    given : dict of str to float
        Charges in money, which take the place of any that are computed. The names are interest_up,
        interest_down, equity, property, spread, concentration, currency, default, mortality,
        longevity, disability, expense, revision, lapse, life_catastrophe, health,
        premium_and_reserve, non_life_catastrophe, non_life_lapse, intangibles, operational and
        loss_absorption. That last is positive too, and is taken off.
    symmetric_adjustment : float
        EIOPA's addition to the equity shock at the valuation date, as a decimal such as -0.02.
    linear_minimum : float, optional
        The linear MCR, in money. Without it there is no MCR, only its corridor.
    minimum_floor : float
        The MCR's absolute floor, in money.

    Examples
    --------
    Market and life risk correlate at 0.25: √(30² + 2 × 0.25 × 30 × 20 + 20²) = 40.

    >>> from alm.risk.capital import StandardFormula
    >>> capital = StandardFormula(given={"operational": 5}).aggregate({"equity": 30, "lapse": 20})
    >>> capital.basic_scr, capital.scr
    (40.0, 45.0)
    """

    parameters: Parameters = field(default_factory=parameters_for)
    given: Mapping[str, float] = field(default_factory=dict)
    symmetric_adjustment: float = 0.0
    linear_minimum: float | None = None
    minimum_floor: float = 0.0

    def __post_init__(self) -> None:
        most = self.parameters.most_adjustment
        if not abs(self.symmetric_adjustment) <= most + 1e-12:
            raise InputError(
                f"symmetric_adjustment is {self.symmetric_adjustment:.2%}, but under the "
                f'parameters "{self.parameters.name}" it lies within {most:.0%} either way. Give '
                "the figure that EIOPA published for the valuation date."
            )

    def holdings(
        self, equity: float = 0.0, other_equity: float = 0.0, property: float = 0.0
    ) -> dict[str, float]:
        """The "equity" and "property" charges on market values, as a dict to pass to `aggregate`.

        Parameters
        ----------
        equity : float
            The value of type 1 equity, such as that listed in the EEA or OECD.
        other_equity : float
            The value of type 2 equity.
        property : float
            The value of real estate.
        """
        on_equity = equity_charge(equity, other_equity, self.symmetric_adjustment, self.parameters)
        return {"equity": on_equity, "property": self.parameters.property * property}

    def aggregate(self, computed: Mapping[str, float], notes: tuple[str, ...] = ()) -> Capital:
        """Combine the charges for single risks, with those in `given`, into the SCR and MCR.

        Parameters
        ----------
        computed : dict of str to float
            Charges in money, 0 or more, under the names that `given` takes.
        notes : tuple of str
            Remarks to keep in the result.
        """
        known = {**computed, **self.given}
        for risk, charge in known.items():
            if risk not in RISKS:
                raise InputError(f'there is no risk "{risk}". {suggestion(risk, RISKS)}')
            if not 0 <= charge < math.inf:
                raise InputError(f"the charge for {risk} is {charge:g}. Give 0 or more.")
        charges = {risk: float(known.get(risk, 0.0)) for risk in RISKS[:2]}
        known["interest"] = max(charges.values())
        for module, parts in MODULES.items():
            charges |= {risk: float(known.get(risk, 0.0)) for risk in parts or [module]}
            if parts:
                matrix = self.parameters.correlations[module].copy()
                if module == "market" and charges["interest_up"] > charges["interest_down"]:
                    matrix[0, 1:4] = matrix[1:4, 0] = 0
                charges[module] = _combined([charges[risk] for risk in parts], matrix)
        charges |= {risk: float(known.get(risk, 0.0)) for risk in RISKS[-3:]}
        modules = _combined([charges[m] for m in MODULES], self.parameters.correlations["basic"])
        basic = modules + charges["intangibles"]
        scr = basic + charges["operational"] - charges["loss_absorption"]
        if scr < 0:
            raise InputError(
                f"loss_absorption exceeds the {basic + charges['operational']:,.0f} that it can "
                "absorb. Give no more than that."
            )
        low, high = np.maximum(self.parameters.corridor * scr, self.minimum_floor).tolist()
        mcr = None if self.linear_minimum is None else min(max(self.linear_minimum, low), high)
        return Capital(
            self.parameters.title,
            charges,
            tuple(risk for risk in RISKS if risk in computed and risk not in self.given),
            tuple(risk for risk in RISKS if risk in self.given),
            basic,
            scr,
            (low, high),
            mcr,
            notes,
        )


def _combined(charges: list[float], correlations: Floats) -> float:
    return math.sqrt(charges @ correlations @ charges)
