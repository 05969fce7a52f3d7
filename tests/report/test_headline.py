"""What a reader is told first, on studies whose answers can be worked by hand."""

import json

import pandas as pd
import pytest
from pytest import approx

import alm
from alm.report.page.run import run_page

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

CASH = {"holdings": {}, "cash": 600, "reinvest": 0}
"""Against the payments of `zeros`, which the matching zeros meet for 533."""


def test_the_cheapest_safe_strategy_is_named(zeros):
    strategies = {
        "cash": CASH,
        "late": {"holdings": {"Z3": 600}},
        "matched": {"method": "cash-flow"},
        "ample": {"method": "cash-flow", "margin": 0.2},
        "later": {"holdings": {"Z3": 620}},
    }
    answer = run_page(alm.run(zeros, {"strategies": strategies})).answer
    assert answer[-2].endswith("without selling bonds early or borrowing is “matched”, at 533.0.")
    assert answer[-1] == "“late” costs 23.0 less, but its cash runs short."


def test_each_strategys_worst_stress_is_named(zeros):
    moves = {"dip": -0.01, "fall": -0.02, "leap": 0.03, "rise": 0.01}
    settings = {
        "strategies": {"cash": CASH, "long": {"holdings": {"Z3": 600}}},
        "stresses.custom": {name: {"rates": move} for name, move in moves.items()},
    }

    def owed(rate):
        return sum(100 * year / (1 + rate) ** year for year in (1, 2, 3))

    cash, long = run_page(alm.run(zeros, settings)).cards
    assert f"Its worst stress, “fall”, costs {owed(0.03) - owed(0.05):.1f}." in cash.sentences
    loss = 600 / 1.05**3 - owed(0.05) - (600 / 1.08**3 - owed(0.08))
    assert f"Its worst stress, “leap”, costs {loss:.1f}." in long.sentences


def test_a_simulation_leads_with_the_cost_of_confidence(zeros, cli):
    # The cheapest to buy is not the cheapest to be sure of: it needs the payments' whole value.
    with zeros.open("a") as file:
        file.write(
            """strategies.thin = { holdings = {}, cash = 100 }
            economy.rates = { reversion = 0.1, volatility = "2%" }
            simulation = { paths = 400, confidence = "95%" }
            """
        )
    run = alm.run(zeros, {"strategies.immunized": None})
    page = run_page(run)
    assert page.answer[-1] == (
        "To pay everything on 95% of simulated paths, “dedicated” needs the least: 533.0 today, "
        "with no extra cash."
    )
    thin = run.risk.simulation.summary.iloc[1]
    said = " ".join(page.cards[1].sentences)
    assert f"shortfall averages {thin['mean_shortfall']:.1f} (" in said
    assert said.index(f"of paths takes {thin['extra_cost']:.1f} ±") < said.index("money runs out")
    shown = cli("run", zeros).stdout
    assert shown.index("Extra cash for 95%") < shown.index("Mean shortfall") < shown.index("Ruin")


def test_every_form_shows_concentration_mismatch_and_a_barbell(tmp_path, cli):
    # 600 in a two-year zero and 400 in a twenty-year one, against 1,000 due in ten years.
    (tmp_path / "due.csv").write_text("time,amount\n10,1000\n")
    (tmp_path / "b.csv").write_text(
        "id,price,coupon,maturity,issuer\nS,100,0,2,Ax\nL,100,0,20,By\n"
    )
    study, out = tmp_path / "s.toml", tmp_path / "out"
    study.write_text(
        """liabilities.cash_flows = "due.csv"
        bonds.file = "b.csv"
        curve.rate = 0
        strategies.it.holdings = { S = 600, L = 400 }
        """
    )
    figures = {"bonds_held": 2, "largest_weight": 0.6, "top_five_weight": 1}
    figures |= {"largest_issuer_weight": 0.6, "key_rate_mismatch": 1.2 + 10 + 8}
    result = cli("run", study, "--out", out)
    shown = " ".join(result.stdout.split())
    assert "in years 19.20 Bonds held 2 the largest 60.0% the top five 100.0%" in shown
    assert "Largest issuer 60.0% which is Ax" in shown
    assert "it: it is a barbell: 60% of its cost" in result.stderr
    record = json.loads((out / "result.json").read_text("utf-8"))
    entry = record["strategies"]["it"]
    assert [row["gap"] for row in entry["key_rate_gaps"]] == approx([1.2, 0, -10, 8, 0])
    assert (entry["largest_holding"], entry["barbell"]["term"]) == ("S", 10)
    for row in (
        entry,
        alm.run(study).summary().iloc[0],
        alm.sweep(study, {"seed": [1]}).iloc[0],
        pd.read_csv(out / "summary.csv").iloc[0],
        pd.read_excel(out / "report.xlsx", "summary", engine="calamine").iloc[0],
    ):
        assert {key: row[key] for key in figures} == approx(figures)
    page = (out / "report.html").read_text("utf-8")
    assert "Its largest issuer, Ax, is 60.0%." in page
    assert "mismatch is 19.20 years, and it is a barbell." in page

    assert alm.verify(out).holds
    entry["largest_issuer_weight"] = 0.1
    (out / "result.json").write_text(json.dumps(record))
    assert "largest_issuer_weight" in alm.verify(out).strategies[0].differences[0]


def test_charts_have_dates_where_the_study_has_a_valuation_date(zeros):
    settings = {"economy.rates": {"reversion": 0.1, "volatility": 0.01}, "simulation.paths": 20}
    assert alm.charts(alm.run(zeros, settings))["balance"].data[0].x == (0, 1, 2, 3)
    run = alm.run(zeros, settings | {"valuation_date": "2028-02-29"})
    figures, days = alm.charts(run), ("2028-02-29", "2029-02-28", "2030-02-28", "2031-02-28")
    for name in ("payments", "receipts: dedicated", "balance", "surplus_fan: dedicated"):
        assert (figures[name].layout.xaxis.type, figures[name].data[0].x) == ("date", days)
    assert figures["maturities"].data[0].x[-2:] == ("to Feb 2029", "to Feb 2031")
    assert figures["curve"].layout.xaxis.type == "linear"
    assert alm.charts(run.strategies["dedicated"])["balance"].data[0].x == days
