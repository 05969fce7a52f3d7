"""The demo's dedicated portfolio, replayed day by day with nothing of the engine's.

The engine gives the faces, the opening cash and the amount of each month's pensions. The coupons,
the days on which they arrive, the pay days and the interest are worked out here.
"""

import calendar
import csv
import json
import tomllib
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[2] / "scenarios/us_pension"
STUDY = tomllib.loads((DEMO / "scenario.toml").read_text("utf-8"))
TODAY, DAY = STUDY["valuation_date"], timedelta(1)
with (DEMO / "treasury_prices.csv").open(encoding="utf-8") as prices:
    BONDS = {row["id"]: row for row in csv.DictReader(prices)}


def the_fed_is_closed(day):
    """A holiday on a Sunday is kept on the Monday, and one on a Saturday is not made up."""
    fixed = {(1, 1), (6, 19), (7, 4), (11, 11), (12, 25)}
    week, before = (day.day + 6) // 7, day - DAY
    monday = (
        (day.month, week) in {(1, 3), (2, 3), (9, 1), (10, 2)}
        or (day.month == 5 and day.day > 24)
        or (before.month, before.day) in fixed
    )
    return (
        day.weekday() > 4
        or (day.month, day.day) in fixed
        or (day.weekday() == 0 and monday)
        or (day.weekday(), day.month, week) == (3, 11, 4)
    )


def next_business_day(day):
    while the_fed_is_closed(day):
        day += DAY
    return day


def months_on(start, months):
    """A date at a month's end stays at the end."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, last if (start + DAY).day == 1 else min(start.day, last))


def receipts(holdings):
    found = Counter()
    for holding in holdings:
        bond, face = BONDS[holding["id"]], holding["face"]
        maturity = date.fromisoformat(bond["maturity"])
        found[next_business_day(maturity)] += face
        for due in (months_on(maturity, -6 * back) for back in range(62)):
            if due > TODAY:
                found[next_business_day(due)] += face * float(bond["coupon"]) / 200
    return found


def in_twelfths(day):
    """The manual's length of a day, in years: each month from the valuation date is a twelfth."""
    months = 12 * (day.year - TODAY.year) + day.month - TODAY.month - (day.day < TODAY.day)
    return 1 / 12 / (months_on(TODAY, months + 1) - months_on(TODAY, months)).days


def actual_365(day):
    return 1 / 365


def balances(portfolio, pensions, length):
    """At the end of each day, until the last pension."""
    terms, coming = STUDY["strategies"]["dedicated"], receipts(portfolio["holdings"])
    early, late = (float(terms[key].rstrip("%")) / 100 for key in ("reinvest", "reinvest_beyond"))
    end = next_business_day(date.fromisoformat(max(bond["maturity"] for bond in BONDS.values())))
    cash, day, last = portfolio["opening_cash"], TODAY, max(pensions)
    while day < last:
        cash *= (1 + (early if day < end else late)) ** length(day)
        day += DAY
        cash += coming[day] - pensions.get(day, 0)
        yield cash


@pytest.fixture(scope="module")
def demo(cli):
    result = cli("run", DEMO / "scenario.toml", "--json")
    assert result.exit_code == 0
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def pensions(demo):
    """One amount a month, from the first pay day after the valuation date."""
    first = months_on(TODAY.replace(day=STUDY["liabilities"]["plan"]["pay_day"]), 1)
    rows = demo["liabilities"]["cash_flows"]
    return {months_on(first, month): row["amount"] for month, row in enumerate(rows)}


def test_pensions_are_paid_on_the_first_and_rise_each_january(demo, pensions):
    assert [row["date"] for row in demo["liabilities"]["cash_flows"]] == list(map(str, pensions))
    for day in list(pensions)[1:120]:
        rise = pensions[day] / pensions[months_on(day, -1)] - 1
        assert rise == pytest.approx(0.015 if day.month == 1 else 0, abs=0.005)


def test_the_dedicated_portfolio_is_never_short(demo, pensions):
    portfolio = demo["strategies"]["dedicated"]
    assert min(balances(portfolio, pensions, actual_365)) > 0
    # Nor is it safe by a mistake here: it comes down to its float, and ends as the ledger does.
    daily = list(balances(portfolio, pensions, in_twelfths))
    assert min(daily) == pytest.approx(100_000, abs=1000)
    assert daily[-1] == pytest.approx(portfolio["balances"][-1]["balance"], rel=0.04)
    sooner = {day - 3 * DAY: amount for day, amount in pensions.items()}
    assert min(balances(portfolio, sooner, actual_365)) < -1e6


def test_a_manager_could_show_every_portfolio(demo):
    for strategy in demo["strategies"].values():
        holdings = strategy["holdings"]
        assert (strategy["status"], strategy["barbell"]) == ("optimal", None)
        assert len(holdings) >= 15
        assert max(each["weight"] for each in holdings) <= 0.06 + 1e-9
        assert sum(each["weight"] for each in holdings if each["years"] < 0.25) < 0.03
        assert all(each["face"] % 1000 == 0 and each["face"] >= 100_000 for each in holdings)
        assert strategy["key_rate_mismatch"] < 1
        reserve = strategy["reserve"]
        assert reserve["balance"] == pytest.approx(reserve["value"], rel=0.02)
    # That is what sets these methods apart from dedication.
    assert [each.partition(":")[0] for each in demo["warnings"]] == ["immunized", "hybrid"]
    assert all("relies on selling bonds early" in each for each in demo["warnings"])
