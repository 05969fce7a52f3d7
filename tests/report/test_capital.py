import pytest

from alm.inputs.schema.capital import CapitalSection
from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.report import capital as report
from alm.study.capital import study_capital
from liabilities.cashflows import CashFlows


def test_the_report_says_what_is_covered():
    section = CapitalSection(exposure="exempt", property=400, given={"operational": 9})
    bonds = Bonds.from_cash_flows(["ten"], [100 / 1.04**10], [10], [[100.0]])
    faces, due = {"a": [1000], "b": [1000]}, CashFlows([10], [1000])
    found = study_capital(section, bonds, faces, due, Curve.flat(0.04), valuation_date=None)
    table, parameters, missing = report.summary(found)
    assert table.frame.loc["SCR", "charge of b"] == pytest.approx(109)
    assert "  concentration" not in table.frame.index
    assert "as amended" in parameters
    assert "longevity" in missing
    assert "operational" not in missing
    assert report.files(found)["capital"].frame.iloc[-1].tolist()[:2] == ["b", "scr"]
