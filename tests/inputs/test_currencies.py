"""Nothing is converted, so each file's money must be in the scenario's currency."""

import pytest

import alm
from liabilities.errors import collect_warnings

MEMBER = "male,retired,70"
SECTIONS = {
    "payments": 'cash_flows = "file.csv"',
    "census": 'census = "file.csv"\nbasis.mortality = { law = { b = 2.7e-6, c = 1.124 } }',
}


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("payments", "time,amount (EUR)\n1,100"),
        ("payments", "time,amount\n1,€100"),
        ("payments", "time,amount,Currency Code\n1,100,EUR\n2,100,Euro"),
        ("payments", "Amounts are shown in euros\ntime,amount\n1,100"),
        ("census", f"sex,status,age,pension (€)\n{MEMBER},9000"),
    ],
)
@pytest.mark.parametrize("currency", ["USD", "euros"])
def test_amounts_in_another_currency(tmp_path, kind, text, currency):
    (tmp_path / "file.csv").write_text(text, encoding="utf-8")
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(f'currency = "{currency}"\n[liabilities]\n{SECTIONS[kind]}')
    with collect_warnings() as said:
        alm.project(scenario)
    assert ["has amounts in EUR" in each for each in said] == [True] * (currency == "USD")


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (alm.read_payments, "time,amount,ccy\n1,100,EUR\n2,100,GBP"),
        (alm.read_census, f"sex,status,age,pension,moneda\n{MEMBER},900,EUR\n{MEMBER},800,GBP"),
        (alm.read_bonds, "id,price,coupon,maturity,CRNCY\nA,99,4,1,EUR\nB,99,4,2,GBP"),
    ],
)
def test_rows_in_two_currencies(tmp_path, read, text):
    for other, mixed in (("GBP", True), ("Euro", False), ("N/A", False)):
        (tmp_path / "file.csv").write_text(text.replace("GBP", other))
        with collect_warnings() as said:
            read(tmp_path / "file.csv")
        assert any("added as one currency" in each for each in said) == mixed
