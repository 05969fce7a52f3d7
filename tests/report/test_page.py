import csv
import html
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import alm
from alm.report.exhibit import Exhibit
from alm.report.folder import write_folder
from alm.report.run import run_report
from alm.report.units import as_given

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

ANNUITY = (1 - 1.05**-6) / 0.05


def words(folder):
    """What a reader sees."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    body = page.partition("<body>")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def figures(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return json.loads(page.partition('id="figures">')[2].partition("</script>")[0])


@pytest.fixture(scope="module")
def run(inputs):
    return alm.run(inputs / "small.toml")


def test_the_page_opens_with_the_answer(written):
    top = words(written("run")).partition("Payments in each year")[0]
    value, given = 5 * ANNUITY, 32 / 1.05**6
    # Five payments are borrowed at 5% before the given bond is redeemed.
    debt = 5 * (1.05**5 - 1) / 0.05
    for sentence in (
        f"come to GBP 30.00 million over 6 years, and are worth GBP {value:.2f} million today",
        f"The fund holds GBP 30.00 million, or {30 / value:.1%} of that value",
        f"is “</script><b>”, at GBP {value:.2f} million",
        f"leaves GBP {30 - value:.2f} million of the fund free",
        "No portfolio It has no solution.",
        f"worth {given / value:.1%} of the payments (the funding ratio), with a deficit of "
        f"GBP {value - given:.2f} million",
        f"Cash runs short, by up to GBP {debt:.2f} million in year 5",
        f"the cash balance falls to GBP −{debt:.2f} million",
    ):
        assert sentence in top
    assert "less, but its cash runs short" not in top  # It misses its conditions, so is no option.


def test_a_card_says_when_the_curve_and_the_prices_disagree(inputs, written, tmp_path):
    alm.save(alm.run(inputs / "small.toml", {"curve.rate": 0}), tmp_path)
    assert "values them at GBP 30.00 million, which is more than they cost" in words(tmp_path)
    assert "than they cost" not in words(written("run"))


def test_a_card_gives_the_deficits_that_a_short_simulation_leaves(zeros, tmp_path):
    # 500 in cash pays the first year's 100, and cannot then meet the 500 that remain.
    settings = {
        "strategies": {"cash": {"method": "custom", "holdings": {}, "cash": 500}},
        "economy.rates": {"reversion": 0.1, "volatility": 0.001},
        "simulation": {"paths": 20, "horizon": 1},
    }
    alm.save(alm.run(zeros, settings), tmp_path / "out")
    top, _, tables = words(tmp_path / "out").partition("Payments in each year")
    assert "by year 1 on none of 20 simulated paths. On 100.0% it is by then too little" in top
    assert "Ruin counts only the payments missed by year 1" in tables
    row = alm.sweep(zeros, {"seed": [1]}, settings).iloc[0]
    assert (row["ruin_probability"], row["deficit_probability"]) == (0, 1)


def test_a_sweep_of_the_curve_says_that_prices_stay(written, zeros, cli):
    caution = "not the prices at which the bonds are bought"
    assert caution in words(written("sweep"))
    assert caution in cli("sweep", zeros, "--vary", "curve.spread=0,1%").stdout
    assert caution not in cli("sweep", zeros, "--vary", "fund=1,2").stdout


def test_every_assumption_is_shown_with_its_default(written):
    shown = words(written("run")).partition("Every key of the scenario")[2]
    for row in ("rate 5%", "budget 1 ", "budget not set", "gap 0.01%", "opening_cash true"):
        assert row in shown
    assert "file bonds.csv" in shown


def test_a_page_shows_only_what_the_study_has(written):
    text = words(written("census"))
    assert "Receipts against payments" in text
    assert not re.search("stress does|may develop|larger budget|Bonds skipped", text)


def test_a_strategy_keeps_one_color_of_its_own(written):
    colors = {}
    for trace in (trace for figure in figures(written("risk")) for trace in figure["data"]):
        if trace["name"] in ("matched", "covered", "sure"):
            colors.setdefault(trace["name"], set()).add(trace["marker"]["color"])
    assert list(map(len, colors.values())) == [1, 1, 1]
    assert len(set.union(*colors.values())) == 3


@pytest.mark.parametrize("kind", ["run", "risk", "project", "contract", "dfa", "sweep"])
def test_every_scale_is_labeled(written, kind):
    axes = [
        figure["layout"][axis] for figure in figures(written(kind)) for axis in ("xaxis", "yaxis")
    ]
    assert all(axis["title"]["text"] for axis in axes if axis["type"] == "linear")


def test_no_part_of_a_csv_cell_can_start_a_formula(inputs, tmp_path):
    typed = ["a\r=1", "a\n+2", " =3", "a;@4", "-x", "A-1; b"]
    table = pd.DataFrame({"=id": typed, "amount": -1.5})
    report = run_report(alm.run(inputs / "census.toml"))
    files = {"table": Exhibit(table, as_given(table))}
    write_folder(replace(report, files=lambda: files, page=None), tmp_path)
    assert pd.read_csv(tmp_path / "table.csv").to_dict("list") == {
        "'=id": ["a\r'=1", "a\n'+2", "' =3", "a;'@4", "'-x", "A-1; b"],
        "amount": [-1.5] * 6,
    }


def test_text_stays_text_in_the_terminal_and_in_csv(cli, inputs, written, names):
    shown = cli("run", inputs / "small.toml").stdout
    assert all(name in shown for name in names)
    cells = set()
    for path in written("run").glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as stream:
            cells.update(cell for row in csv.reader(stream) for cell in row)
    assert {"'=1+1", "</script><b>", "[red]"} <= cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_charts_are_plotly_figures_of_the_results(run, names):
    charts = alm.charts(run)
    assert {type(figure).__name__ for figure in charts.values()} == {"Figure"}
    receipts = charts[f"receipts: {names[0]}"]
    assert receipts.layout.yaxis.title.text == "In the year (GBP million)"
    assert receipts.data[0].y == pytest.approx([0, 5, 5, 5, 5, 5, 5])
    assert charts["curve"].data[1].y == pytest.approx([5] * 6)
    shares = [100 / 1.05**year / ANNUITY for year in range(1, 7)]
    by_band = [shares[0], sum(shares[1:3]), sum(shares[3:5]), shares[5]]
    assert charts["maturities"].data[0].y == pytest.approx(by_band)
    assert charts["sectors"].data[0].x == pytest.approx([shares[5], *shares[:5]])
    matched, bullet = charts["key_rate_gaps"].data
    owed = sum(5 * year / 1.05**year for year in range(1, 7))
    assert matched.y == pytest.approx([0] * 5)
    assert sum(bullet.y) == pytest.approx((6 * 32 / 1.05**6 - owed) / (5 * ANNUITY), abs=1e-5)


def test_charts_of_a_portfolio_of_payments_and_of_a_sweep(run, inputs, names):
    assert "balance" in alm.charts(run.strategies[names[0]])
    assert list(alm.charts(run.strategies["impossible"])) == list(alm.charts(run.payments))
    table = alm.sweep(inputs / "small.toml", {"curve.rate": [0.05, 0.0], "fund": [1, 2, 3]})
    (line,) = alm.charts(table)["liabilities_value"].data  # The fund does not bear on it.
    assert (*line.x, *line.y) == pytest.approx([0, 0.05, 30, 5 * ANNUITY])
    with pytest.raises(TypeError, match="a DataFrame has no report"):
        alm.charts(pd.DataFrame())


def test_save_writes_what_the_command_does(run, written, tmp_path):
    assert alm.save(run, tmp_path) == tmp_path / "report.html"
    assert words(tmp_path) == words(written("run"))


def test_a_saved_page_keeps_the_warnings(tmp_path):
    path = Path(__file__).parents[2] / "scenarios/non_life/cautious.toml"
    study = alm.dfa(path, {"paths": 100, "years": 1})
    alm.save(study, tmp_path)
    assert "shortcuts are on" in words(tmp_path)
    assert "shortcuts are on" in study._repr_html_()


def test_results_are_tables_in_a_notebook(run, names):
    portfolio = run.strategies[names[0]]
    for result in (run, portfolio, run.payments):
        shown = result._repr_html_()
        assert "<table" in shown
        assert html.escape(names[0]) in shown
        assert "<b>" not in shown
    assert f"{5e6 * ANNUITY:,.0f}" in run._repr_html_()
    assert "5,000,000" in portfolio.ledger._repr_html_()
    assert "budget" in run.strategies["impossible"]._repr_html_()


def test_a_run_without_out_imports_no_writer(inputs):
    script = (
        "import sys, alm.cli; alm.cli.app(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, "run", inputs / "census.toml"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "alm.report.run" in loaded
    assert not {"plotly", "jinja2", "xlsxwriter"} & set(loaded)
