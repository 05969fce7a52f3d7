from datetime import date

import numpy as np
import pandas as pd
import pytest

from alm.report.bonds import bonds_report
from alm.report.document import encode
from alm.report.exhibit import Exhibit, stacked
from alm.report.units import (
    DATE,
    MONEY,
    NUMBER,
    ORDINAL,
    PRICE,
    PROBABILITY,
    RATE,
    TEXT,
    YEARS,
    with_errors,
)
from alm.study.bonds import study_bonds


def test_no_form_takes_a_column_without_a_unit():
    frame = pd.DataFrame({"cost": [1.0], "share": [0.5]})
    with pytest.raises(TypeError, match=r"\['share'\] have no unit"):
        Exhibit(frame, MONEY.of("cost"))
    with pytest.raises(TypeError, match="DataFrame"):
        encode({"holdings": frame})


@pytest.mark.parametrize(
    ("unit", "value", "text"),
    [
        (MONEY, 1234567.8, "1,234,568"),
        (MONEY, 1234.567, "1,234.57"),
        (PRICE, 99.5, "99.5000"),
        (RATE, 1e-6, "0.00%"),
        (PROBABILITY, 1e-6, "<0.01%"),
        (YEARS, 2.5, "2.5"),
        (ORDINAL, 2026.0, "2026"),
        (DATE, pd.Timestamp(date(2026, 8, 25)), "2026-08-25"),
        (RATE, "forward rates", "forward rates"),
        (RATE, np.nan, ""),
    ],
)
def test_a_cell_is_written_by_its_unit(unit, value, text):
    (column,) = Exhibit(pd.DataFrame({"rate": [value]}), unit.of("rate")).written()
    assert column == ("rate", unit != DATE, [text])


def test_on_its_side_each_row_keeps_its_unit_and_its_error():
    frame = pd.DataFrame({"cost": [2e6, 3e6], "cost_error": [0.2, 1500], "ruin": [0.25, np.nan]})
    units = with_errors(MONEY.of("cost")) | PROBABILITY.of("ruin", "blank")
    headings = {"ruin": "Ruin", "blank": "Blank", "absent": "Absent", "cost": "Cost"}
    table = Exhibit(
        frame.assign(blank=np.nan), units, "", headings, errors=True, across=["", "a", "b"]
    )
    assert table.written() == [
        ("", False, ["Ruin", "Cost"]),
        ("a", True, ["25.00%", "2,000,000"]),
        ("b", True, ["", "3,000,000 ± 1,500"]),
    ]


def test_a_stack_of_unlike_units_is_of_plain_numbers():
    frame = pd.DataFrame({"cost": [1.0], "value": [0.5]})
    parts = {
        each.quantity: Exhibit(frame, {"cost": MONEY, "value": each}) for each in (RATE, YEARS)
    }
    assert stacked("name", parts).units == {"name": TEXT, "cost": MONEY, "value": NUMBER}


def test_strategies_and_a_bond_lists_columns_may_have_any_name(cli, tmp_path):
    (tmp_path / "bonds.csv").write_text(
        "id,price,coupon,maturity,share,rate,year\nA,95,0,1,0.5,1.5,2000.5\n"
    )
    (tmp_path / "due.csv").write_text("time,amount\n1,1000\n")
    names = ["share", "year", "payments", "date"]
    (tmp_path / "plan.toml").write_text(
        'liabilities.cash_flows = "due.csv"\nbonds.file = "bonds.csv"\n'
        + "".join(f"strategies.{name} = {{ holdings = {{ A = 1250 }} }}\n" for name in names)
    )
    *_, headers, _, _, last = cli("run", tmp_path / "plan.toml").stdout.strip().splitlines()
    assert headers.split() == ["Year", "Payments", *names]
    assert last.split() == ["1", "1,000.00", *["250.00"] * 4]

    study = study_bonds(tmp_path / "bonds.csv", None, None, {})
    units = bonds_report(study).files()["bonds"].units
    assert [units[name] for name in ("share", "rate", "year", "yield")] == [
        *[NUMBER] * 3,
        RATE.to(3),
    ]
