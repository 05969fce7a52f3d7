"""The dated sets of parameters in `parameters.toml`."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.errors import InputError, suggestion, warn
from liabilities.valuation_dates import as_day

Direction = Literal["up", "down"]


@checked
@dataclass(frozen=True)
class RateShocks:
    """Solvency II's interest rate shocks: changes to the spot rate r at each term, as decimals.

    Each list has a value for each of `years`, and is linear between them and flat outside.

    Parameters
    ----------
    years : sequence of float
        Increasing terms.
    up, down : sequence of float
        The rise and the fall as shares of r, both positive: 0.42 for 42%.
    up_added, down_added : sequence of float, optional
        A further rise and fall, both positive: 0.01 for one percentage point.
    floor : sequence of float, optional
        The rate below which the fall does not go.
    least_rise : float
        The smallest rise, such as 0.01.
    negative_rates_fall : bool
        False if a rate of 0 or less has no downward shock.

    Examples
    --------
    Half of 4%, and one point more:

    >>> import numpy as np
    >>> from alm.risk.capital import RateShocks
    >>> shocks = RateShocks([1], up=[0.5], down=[0.5], up_added=[0.01])
    >>> shocks.change(np.array([0.04]), np.array([10.0]), "up").round(6).tolist()
    [0.03]
    """

    years: Sequence[float]
    up: Sequence[float]
    down: Sequence[float]
    up_added: Sequence[float] | None = None
    down_added: Sequence[float] | None = None
    floor: Sequence[float] | None = None
    least_rise: float = 0.0
    negative_rates_fall: bool = True

    def __post_init__(self) -> None:
        if not len(self.years) or not (np.diff(self.years) > 0).all():
            raise InputError("the years of the rate shocks must increase. Sort them.")
        for name in ("up", "down", "up_added", "down_added", "floor"):
            values = getattr(self, name)
            if values is not None and len(values) != len(self.years):
                raise InputError(
                    f"{name} has {len(values)} values for {len(self.years)} years. "
                    "Give one for each."
                )

    def change(self, rates: Floats, terms: Floats, direction: Direction) -> Floats:
        """What the shock adds to each spot rate. A fall is negative.

        Parameters
        ----------
        rates, terms : array
            Spot rates as decimals, and the term of each in years.
        direction : {"up", "down"}
            Which of the two shocks.
        """

        def at(values: Sequence[float] | None, absent: float = 0.0) -> Floats | float:
            return absent if values is None else np.interp(terms, self.years, values)

        if direction == "up":
            return np.maximum(rates * at(self.up) + at(self.up_added), self.least_rise)
        fall = np.minimum(
            rates * at(self.down) + at(self.down_added), rates - at(self.floor, -np.inf)
        )
        return np.where((rates > 0) | self.negative_rates_fall, -np.maximum(fall, 0), 0.0)


@checked
@dataclass(frozen=True, eq=False)
class Parameters:
    """One dated set of the Solvency II standard formula's shocks and correlations, as decimals.

    Get one from `parameters_for`, and vary it with `dataclasses.replace`.

    Parameters
    ----------
    name, title : str
        Its short name, such as "2020", and the regulation that it follows.
    start : date
        The day from which it applies.
    replaced : date or None
        The day on which its interest rate shocks were replaced in law, if it records one.
    rate_shocks : RateShocks
        For interest rate risk.
    mortality_factor, longevity_factor : float
        What multiplies death rates under each life shock: 1.15 and 0.8.
    equity : array
        The falls in type 1 and type 2 equity, before the symmetric adjustment.
    equity_correlation : float
        Between those two types.
    property : float
        The fall in real estate.
    corridor : array
        The least and the most MCR, as shares of the SCR.
    spread_bands : array
        The modified duration at which each band of the spread table starts.
    spread_levels, spread_slopes : array
        The loss at the start of each band (rows), and for each further year of duration. The
        columns are the `steps` of `spread_losses`.
    premium_deviations, reserve_deviations : array
        The relative standard deviations of the 12 non-life segments. Those for premiums include the
        adjustment for non-proportional reinsurance.
    correlations : dict of str to array
        The matrices "basic", "market", "life", "non_life" and "segments".
    most_adjustment : float
        The largest symmetric adjustment, either way.
    state_spread_levels : array, optional
        `spread_levels` for states outside the EEA, at steps 2 to 5. By default, those of one step
        better.
    """

    name: str
    title: str
    start: date
    replaced: date | None
    rate_shocks: RateShocks
    mortality_factor: float
    longevity_factor: float
    equity: Floats
    equity_correlation: float
    property: float
    corridor: Floats
    spread_bands: Floats
    spread_levels: Floats
    spread_slopes: Floats
    premium_deviations: Floats
    reserve_deviations: Floats
    correlations: Mapping[str, Floats]
    most_adjustment: float = 0.1
    state_spread_levels: Floats | None = None


@checked
def parameters_for(
    valuation_date: date | None = None,
    *,
    name: str | None = None,
    rate_shocks: RateShocks | None = None,
) -> Parameters:
    """The Solvency II standard formula's parameters for a valuation date.

    Parameters
    ----------
    valuation_date : date, optional
        Chooses the set in force on that day. With no date and no name, the set is "2020".
    name : {"2015", "2020", "2027"}, optional
        Chooses a set whatever the date. "2027" has only part of that year's reform, and warns
        unless its new `rate_shocks` are given.
    rate_shocks : RateShocks, optional
        Take the place of the set's interest rate shocks.

    Returns
    -------
    Parameters

    Examples
    --------
    >>> from datetime import date
    >>> from alm.risk.capital import parameters_for
    >>> parameters = parameters_for(date(2025, 12, 31))
    >>> parameters.name, parameters.longevity_factor
    ('2020', 0.8)
    """
    sets, valuation_date = _sets(), as_day(valuation_date)
    if name is not None and name not in sets:
        raise InputError(f'there are no parameters "{name}". {suggestion(name, sets)}')
    # The last set lacks its interest rate shocks, so only a date or a name chooses it.
    *whole, reformed = sets.values()
    day = valuation_date or whole[-1].start
    in_force = [key for key, found in sets.items() if found.start <= day] or list(sets)[:1]
    chosen = sets[name or in_force[-1]]
    if chosen is reformed and rate_shocks is None:
        warn(
            f"Solvency II's interest rate shocks were replaced on {reformed.start} by Regulation "
            "(EU) 2026/269, but the earlier ones were used. Of that regulation only the "
            "correlation of rates with spreads and the range of the symmetric adjustment are "
            "applied, so the capital may be too low. Give the new table as capital.rate_shocks.",
            "outdated-rate-shocks",
            "capital.rate_shocks",
        )
    elif chosen is not reformed and day >= reformed.start:
        warn(
            f'the parameters "{chosen.name}" hold none of the changes that Regulation (EU) '
            f"2026/269 made on {reformed.start}. Remove capital.parameters for its correlations, "
            "and give its interest rate shocks as capital.rate_shocks.",
            "outdated-capital-parameters",
            "capital.parameters",
        )
    if rate_shocks is None:
        return chosen
    title = f"{chosen.title}, with the scenario's own interest rate shocks"
    return replace(chosen, rate_shocks=rate_shocks, title=title)


@cache
def _sets() -> dict[str, Parameters]:
    text = files("alm.risk.capital").joinpath("parameters.toml").read_text(encoding="utf-8")
    sets: dict[str, Parameters] = {}
    data: dict[str, Any] = {}
    for changes in tomllib.loads(text)["sets"]:
        correlations = data.get("correlations", {}) | changes.get("correlations", {})
        data |= changes | {"correlations": correlations}
        sets[data["name"]] = _parameters(data)
    return sets


def _parameters(data: Mapping[str, Any]) -> Parameters:
    def shares(key: str) -> Floats:
        return frozen(np.divide(data[key], 100))

    shocks = RateShocks(
        tuple(data["rate_years"]),
        tuple(shares("rate_up").tolist()),
        tuple(shares("rate_down").tolist()),
        least_rise=data["least_rise"] / 100,
        negative_rates_fall=False,
    )
    return Parameters(
        name=data["name"],
        title=data["title"],
        start=data["start"],
        replaced=data.get("replaced"),
        rate_shocks=shocks,
        mortality_factor=(100 + data["mortality"]) / 100,
        longevity_factor=(100 + data["longevity"]) / 100,
        equity=shares("equity"),
        equity_correlation=data["equity_correlation"],
        property=data["property"] / 100,
        corridor=shares("corridor"),
        spread_bands=frozen(data["spread_bands"]),
        spread_levels=shares("spread_levels"),
        spread_slopes=shares("spread_slopes"),
        premium_deviations=frozen(shares("premium_deviations") * shares("reinsurance_factors")),
        reserve_deviations=shares("reserve_deviations"),
        correlations={key: frozen(rows) for key, rows in data["correlations"].items()},
        most_adjustment=data["most_adjustment"] / 100,
        state_spread_levels=shares("state_spread_levels"),
    )
