import json

import pytest

TRADEWEB = """\
"Gilt Name","Close of Business Date","ISIN","Type","Coupon","Maturity","Clean Price"
"UKT 4 09/27","02/09/2026","GB0000000001","Conventional","4.000","07/09/2027","100.000"
"UKTB 09/26","02/09/2026","GB0000000002","Bills","N/A","03/09/2026","100.000"
"""


@pytest.fixture
def prices(tmp_path):
    (tmp_path / "prices.csv").write_text("id,price,coupon,maturity\nA,100,4,2028-08-25\nB,0,4,3\n")
    return tmp_path / "prices.csv"


def test_json(cli, prices):
    options = ("--market", "us-treasury", "--settlement", "2026-08-25", "--json")
    document = json.loads(cli("bonds", prices, *options).stdout)
    expected = {"accrued": 0, "dirty_price": 100, "yield": 0.04}
    expected["modified_duration"] = (1 - 1.02**-4) / 0.04
    assert {key: document["bonds"][0][key] for key in expected} == pytest.approx(expected)
    assert document["skipped"] == [{"id": "B", "reason": "not offered: it has no price"}]


def test_a_dated_list_settles_after_its_markets_lag(cli, tmp_path):
    (tmp_path / "closes.csv").write_text(TRADEWEB)
    shown = cli("bonds", tmp_path / "closes.csv").stdout
    assert "settled on 2026-09-03" in shown
    assert "-0.043478" in shown
    assert "Bonds: 1 usable, 1 skipped (1 matured)." in shown


def test_a_list_that_is_all_skipped_is_still_shown(cli, prices):
    only = 'filters=[{ column = "id", include = "C" }]'
    result = cli("bonds", prices, "--settlement", "2026-08-25", "--set", only)
    assert "0 usable, 2 skipped (2 filtered out by id)" in result.stdout


def test_a_scenarios_bonds_and_their_files(cli, pytestconfig, tmp_path):
    scenario = pytestconfig.rootpath / "scenarios/spain_1997/scenario.toml"
    assert "93 usable, 0 skipped" in cli("bonds", scenario, "--out", tmp_path).stdout
    assert (tmp_path / "cash_flows.csv").read_text().splitlines()[1] == "Z01,1.0,107.3"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "Give --settlement"),
        (("--settlement", "tomorrow"), "is not a date"),
        (("--settlement", "1800-01-01"), "cannot settle"),
        (("--market", "moon"), "uk-gilt"),
    ],
)
def test_bad_input(cli, prices, options, words):
    result = cli("bonds", prices, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("column", "day", "price", "days"),
    [
        ("Buy", "2026-08-21", 99.9, 11),
        ("Sell", "2026-08-21", 99.89, 11),
        ("End of Day", "2026-08-24", 99.92, 8),
    ],
)
def test_only_fedinvests_closing_price_settles_later(cli, tmp_path, column, day, price, days):
    file = tmp_path / "securityprice_2026-08-21.csv"
    file.write_text("912797AA1,MARKET BASED BILL,0.0,09/01/2026,,99.9,99.89,99.92\n")
    options = () if column == "Buy" else ("--set", f"read.columns.price={column}")
    document = json.loads(cli("bonds", file, *options, "--json").stdout)
    assert document["settlement"] == day
    assert document["bonds"][0]["yield"] == pytest.approx((100 / price - 1) * 365 / days)
