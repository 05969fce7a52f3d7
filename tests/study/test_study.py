"""A study that is built in Python does what its file does."""

import json
import pickle
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import alm
import liabilities
from alm.inputs.tabular.frames import as_parquet, read_frame, read_parquet
from alm.market.economy import Economy, HullWhite
from liabilities import InputError
from liabilities.errors import collect_warnings

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

DAY = date(2026, 6, 30)
COST = 96 + 182 + 255
"""Each payment takes its own zero."""


def payments():
    return pd.DataFrame({"time": [1, 2, 3], "amount": [100, 200, 300]})


def bonds():
    return pd.DataFrame(
        {"id": ["Z1", "Z2", "Z3"], "price": [96, 91, 85], "coupon": 0, "maturity": [1, 2, 3]}
    )


def members(**more):
    given = {"id": ["Ada Lovelace"], "sex": "female", "status": "retired", "age": 90}
    return pd.DataFrame(given | {"pension": 1234.5} | more)


def with_a_total():
    """A census whose reading brings a warning that quotes a name."""
    rows = [members(), members(id=["B"], pension=2), {"id": ["Total Lovelace"], "pension": 1236.5}]
    return pd.concat(map(pd.DataFrame, rows))


def keys(**more):
    return {
        "liabilities": {"cash_flows": payments()},
        "bonds": {"file": bonds()},
        "curve": {"rate": "5%"},
        "strategies": {"dedicated": {"method": "cash-flow"}},
    } | more


def pensioners(census):
    """Half die in the first year, and the rest in the second."""
    rates = pd.DataFrame({"age": [90, 91], "q": [0.5, 1.0]})
    plan = {"frequency": 1, "timing": "arrears"}
    return {"census": census, "plan": plan, "basis": {"mortality": rates}}


def membership(**basis):
    table = liabilities.RateTable.from_rates([0.5, 1.0], ages=[90, 91])
    plan = liabilities.Plan(frequency=1, timing="arrears")
    return alm.Membership(members(), plan, liabilities.Basis(mortality=table, **basis))


def cost(study, name="dedicated"):
    return alm.run(study).strategies[name].cost


def test_a_file_a_dict_frames_and_objects_give_one_answer(zeros):
    objects = alm.Study(
        liabilities=alm.read_payments(payments()),
        bonds=alm.read_bonds(bonds()),
        curve=alm.Curve.from_spots([1, 3], [0.05, 0.05]),
        strategies={"dedicated": alm.CashFlow()},
    )
    bare = keys(liabilities=payments(), bonds=bonds(), curve=0.05)
    for study in alm.Study.read(zeros), keys(), bare, objects:
        assert cost(study) == pytest.approx(COST)
        value = alm.project(study).liabilities.measures.present_value
        assert value == pytest.approx(100 / 1.05 + 200 / 1.05**2 + 300 / 1.05**3)
    shifted = objects.set({"curve.spread": "-5%"}).run()
    assert shifted.liabilities.measures.present_value == pytest.approx(600)


def test_members_come_as_a_frame_a_census_a_membership_or_their_projection():
    whole = membership()
    for given in pensioners(members()), pensioners(whole.census), whole, whole.projected():
        assert cost(keys(liabilities=given)) == pytest.approx(0.96 * 1234.5 / 2)
    stressed = alm.run(keys(liabilities=whole, stresses={"mortality": 0.5})).risk.stresses
    same = alm.run(keys(liabilities=pensioners(members()), stresses={"mortality": 0.5}))
    assert repr(stressed) == repr(same.risk.stresses)


def test_results_give_dates_after_their_other_columns(tmp_path):
    listed = bonds().assign(maturity=["2027-06-30", "2028-06-30", "2029-06-30"])
    run = alm.run(keys(bonds=listed, valuation_date=DAY))
    portfolio, days = run.strategies["dedicated"], list(pd.to_datetime(listed["maturity"]))
    assert list(run.payments.frame()) == ["time", "cause", "amount", "date"]
    assert list(run.payments.frame()["date"]) == days
    assert list(portfolio.ledger.frame().iloc[:, -1]) == [pd.Timestamp(DAY), *days]
    assert list(portfolio.holdings.iloc[:, -1]) == days
    assert alm.verify(alm.save(run, tmp_path).parent).holds
    assert list(pd.read_csv(tmp_path / "holdings.csv")["maturity"]) == list(listed["maturity"])
    assert "maturity" not in alm.run(keys()).strategies["dedicated"].holdings


def everything():
    """A frame at every kind of key that names a table."""
    paths = pd.DataFrame({"scenario": [1, 1, 2, 2], "time": [0, 5] * 2, "short_rate": 0.04})
    return keys(
        valuation_date=DAY,
        liabilities=pensioners(members()),
        bonds={
            "file": bonds(),
            "terms": pd.DataFrame({"id": ["Z1", "Z2", "Z3"], "rating": ["AA", "A", "A"]}),
        },
        curve={"file": pd.DataFrame({"time": [1, 5], "spot": ["5%", "5%"]})},
        strategies={"mine": {"holdings": pd.DataFrame({"id": ["Z1"], "face": [700]})}},
        stresses={"custom": {"inflation": {"curve": pd.DataFrame({"time": [9], "spot": "1%"})}}},
        economy={"file": paths},
        simulation={"horizon": 1},
    )


def test_a_frame_goes_wherever_a_file_does_and_is_written_as_one(tmp_path, cli):
    study = alm.Study(**everything())
    run = study.run()
    assert run.strategies["mine"].cost == pytest.approx(672)
    assert list(run.bonds.table["rating"]) == ["AA", "A", "A"]
    assert not [each for each in run.warnings if "labeled" in each]
    alm.save(run, tmp_path / "report")
    ours = json.loads((tmp_path / "report/result.json").read_text())
    assert (len(ours["in_memory"]), ours["inputs"]) == (8, [])
    assert alm.verify(tmp_path / "report").holds

    file = study.write(tmp_path / "written/scenario.toml")
    assert len(list(file.parent.glob("*.parquet"))) == 8
    theirs = json.loads(cli("run", file, "--json").stdout)
    for key in "strategies", "stresses", "simulation":
        assert theirs[key] == ours[key]


@pytest.mark.parametrize(
    "column",
    [
        [1.234, "1.234", None],
        [date(2026, 1, 2), "3/4/2026", pd.Timestamp("2026-05-06 23:00")],
        [date(2026, 1, 2), None, date(1950, 1, 1)],
        [Decimal("1.10"), Decimal(2), None],
        [10**30, 1, 2.5],
        [0.1 + 0.2, np.nan, 1e20],
        [True, False, None],
        pd.array([1, None, 3], "Int64"),
        pd.Categorical(["a", None, " b "]),
        pd.period_range("2026-01", periods=3, freq="M"),
        pd.date_range("2026-01-01 23:30", periods=3, tz="America/New_York"),
        pd.to_timedelta([1, 2, 3], "D"),
        np.array([0.1, 2, 3], np.float32),
    ],
)
def test_a_kept_frame_has_the_same_cells(column):
    frame = pd.DataFrame({"a": column, "b": column}).rename_axis("id").set_axis([7, 7], axis=1)
    direct, kept = read_frame(frame), read_parquet(as_parquet(frame, "it"), "it")
    assert kept.labels == direct.labels
    for ours, theirs in zip(kept.columns, direct.columns, strict=True):
        assert ours.text.equals(theirs.text)
        assert (ours.typed == theirs.typed)[ours.filled].all()


def test_later_changes_do_not_reach_a_study():
    given, listed = keys(), alm.read_bonds(bonds())
    study = alm.Study(**given)
    other = study.set({"bonds": listed})
    given["liabilities"]["cash_flows"].loc[0, "amount"] = 0
    given["strategies"]["dedicated"]["margin"] = 0.5
    listed.table.loc[0, "price"] = 1.0
    result = study.run()
    result.bonds.table.loc[0, "price"] = 1.0
    assert cost(study.set({"strategies.dedicated.margin": 0.1})) == pytest.approx(1.1 * COST)
    assert [cost(study), cost(other)] == pytest.approx([COST, COST])
    assert cost(pickle.loads(pickle.dumps(study))) == pytest.approx(COST)
    with pytest.raises(AttributeError, match="never changes"):
        study.curve = 0.03


def test_a_study_keeps_its_folder_when_the_working_directory_moves(zeros, monkeypatch, tmp_path):
    monkeypatch.chdir(zeros.parent)
    study = alm.Study.read("scenario.toml")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "payments.csv").write_text("time,amount\n1,5\n")
    assert cost(study) == pytest.approx(COST)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategies.dedicated.margn": 0}, r'strategies.dedicated: unknown key "margn".*"margin"'),
        ({"liabilities": alm.read_bonds(bonds())}, r"liabilities: should be .*, not a Bonds\.$"),
        ({"liabilities": {"contract": bonds()}}, "liabilities.contract is a contract's file"),
        ({"fund": payments()}, "fund: should be a number.*not a DataFrame"),
        (
            {"bonds.file": bonds().assign(price=[96, "dear", 85])},
            r'bonds.file \(DataFrame\), row 2, column "price"',
        ),
        ({"bonds": alm.read_bonds(bonds()), "bonds.market": "uk-gilt"}, "bonds: market cannot"),
        ({"liabilities": membership(), "liabilities.plan.indexation": 0.02}, "plan cannot change"),
        ({"liabilities": membership(inflation=0.02), "inflation": 0.03}, "0.03 for the study"),
        (
            {"liabilities": membership(valuation_date=DAY), "valuation_date": date(2026, 7, 1)},
            "2026-07-01 for the study, but 2026-06-30",
        ),
        (
            {"curve": alm.Curve.flat(0.04).as_of("2020-01-01"), "valuation_date": DAY},
            "2020-01-01 for the curve",
        ),
    ],
)
def test_an_error_names_the_key(settings, message):
    with pytest.raises(InputError, match=message):
        alm.Study(**keys()).set(settings).run()


def test_linkers_that_were_read_at_other_inflation_are_refused():
    linked = pd.DataFrame({"id": ["Z3"], "time": 3.0, "amount": 100.0, "index_time": 3.0})
    plain = alm.read_bonds(bonds())
    listed = alm.Bonds(plain.table, plain.times, plain.receipts, linked=linked.assign(floor=0.0))
    study = alm.Study(**keys(bonds=listed.with_inflation(0.02), inflation=0.02))
    assert cost(study) == pytest.approx(96 + 182 + 255 / 1.02**3)
    with pytest.raises(InputError, match=r"with_inflation\(0.03\)"):
        study.set({"inflation": 0.03}).run()


def test_a_census_frame_stays_out_of_the_report(tmp_path):
    study = alm.Study(**keys(liabilities=pensioners(with_a_total())))
    run = study.run()
    assert any("Lovelace" in each for each in run.warnings)
    alm.save(run, tmp_path)
    for file in tmp_path.iterdir():
        assert b"Lovelace" not in file.read_bytes()
    assert "Lovelace" not in repr(study) + study._repr_html_() + repr(alm.project(study))
    assert "liabilities.census = DataFrame" in repr(study)


@dataclass(frozen=True, kw_only=True)
class Capped(alm.CashFlow):
    most: float

    def conditions(self):
        return [*super().conditions(), alm.Budget(self.most)]


def test_strategies_that_keys_cannot_describe_run_and_are_verified_honestly(tmp_path):
    rates = alm.Curve.from_spots([1, 2, 3], [0.1, 0.15, 0.2])
    strategies = {
        "saving": alm.CashFlow(reinvest=rates),
        "random": alm.Stochastic(Economy(HullWhite(0.05, 0.05, 0.01)), paths=20, fresh_paths=20),
    }
    study = alm.Study(**keys(strategies=strategies))
    run = study.set({"strategies.saving.margin": 0.1}).run()
    saved = 100 / 1.1 + 200 / 1.15**2 + 300 / 1.2**3
    assert run.strategies["saving"].cost == pytest.approx(1.1 * saved)
    alone = alm.match(run.payments, run.bonds, strategies["random"], curve=0.05)
    assert run.strategies["random"].cost == pytest.approx(alone.cost)
    assert alm.verify(alm.save(run, tmp_path / "ours").parent).holds

    table = study.sweep({"strategies": [{"own": Capped(most=most)} for most in (500, 600)]})
    assert list(table["status"]) == ["infeasible", "optimal"]
    own = study.set({"strategies": {"own": Capped(most=600)}}).run()
    found = alm.verify(alm.save(own, tmp_path / "own").parent)
    assert not found.holds
    assert "own class, Capped" in found.strategies[0].differences[0]


class Elsewhere(ThreadPoolExecutor):
    """Like another process, it gets only what can be pickled."""

    def submit(self, *given):
        return super().submit(*pickle.loads(pickle.dumps(given)))


def test_a_sweep_varies_frames_and_objects_on_workers():
    study = alm.Study(**keys(liabilities=membership().projected()))
    vary = {"bonds.file": [bonds(), bonds().assign(price=[97, 91, 85])]}
    with Elsewhere(2) as pool:
        table = study.sweep(vary, executor=pool)
    assert list(table["bonds.file"]) == ["DataFrame 1", "DataFrame 2"]
    assert list(table["cost"]) == pytest.approx(np.array([0.96, 0.97]) * 1234.5 / 2)


def test_a_written_study_finds_its_files_and_keeps_its_spellings(zeros, tmp_path):
    title = 'A "plan"\n\x7f of Müller 🙂'
    settings = {
        "title": title,
        "curve": alm.Curve.from_spots([1, 3], [0.03, 0.05]),
        "strategies.a b": alm.Horizon(1.5, reinvest=0.01),
        "strategies.dedicated.limits": [{"shocks": [{2: "1%", 2.5: np.float64(0.01)}]}],
        "variants.owed": {"liabilities.cash_flows": payments().head(1)},
        "variants.same": {"bonds": {"file": "bonds.csv"}},
    }
    study = alm.Study.read(zeros).set(settings)
    file = study.write(tmp_path / "elsewhere/copy.toml")
    written = tomllib.loads(file.read_text(encoding="utf-8"))
    assert (written["title"], written["bonds"]["file"]) == (title, "../study/bonds.csv")
    pd.testing.assert_frame_equal(alm.sweep(file), study.sweep(), check_exact=True)

    dated = liabilities.CashFlows([0.1 + 0.2, 1 / 3], [1 / 7, 2 / 7], valuation_date=DAY)
    again = alm.run(study.set({"liabilities": dated}).write(file)).payments
    assert (again.valuation_date, *again.times, *again.amounts) == (
        *(DAY, 0.1 + 0.2, 1 / 3),
        *(1 / 7, 2 / 7),
    )


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"bonds": alm.read_bonds(bonds())}, "bonds.file"),
        ({"liabilities": membership()}, "liabilities.census"),
        ({"curve": alm.Curve.flat(0.04).shifted(np.sqrt)}, "curve.file"),
        ({"strategies.own": Capped(most=1)}, "strategies.own"),
    ],
)
def test_a_part_that_no_file_gives_back_is_refused(settings, key, tmp_path):
    with collect_warnings(), pytest.raises(InputError, match=f"cannot write {key}: .* Give the"):
        alm.Study(**keys()).set(settings).write(tmp_path / "scenario.toml")
    assert not list(tmp_path.iterdir())


def test_a_series_that_repeats_a_label_loses_no_row():
    lots = pd.Series([100, 200, 300], ["Z1", "Z1", "Z2"])
    with pytest.raises(InputError, match=r'strategies\.mine\.holdings has the label "Z1" more'):
        alm.Study(**keys(strategies={"mine": {"holdings": lots}}))
    summed = {"mine": {"holdings": lots.groupby(level=0).sum()}}
    assert cost(keys(strategies=summed), "mine") == pytest.approx(3 * 96 + 3 * 91)


def test_a_strategy_in_a_variant_brings_its_defaults_and_is_written(tmp_path):
    careful = {"dedicated": alm.CashFlow(margin=0.5, borrow=0.2, reinvest_beyond=0.01)}
    variants = {
        "plain": {"strategies": {"dedicated": alm.CashFlow(margin=0)}},
        "unvalued": {"curve": None, "fund": None},
    }
    study = alm.Study(**keys(strategies=careful, variants=variants))
    for given in study, study.write(tmp_path / "scenario.toml"):
        table = alm.sweep(given)
        assert list(table["cost"]) == pytest.approx([1.5 * COST, COST, 1.5 * COST])
        assert list(table["liabilities_value"].isna()) == [False, False, True]
    written = tomllib.loads((tmp_path / "scenario.toml").read_text())["variants"]["plain"]
    assert "strategies.dedicated.borrow" in written["without"]
