import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
from alm.matching import problem
from alm.study import cache, stages
from alm.study.examples import examples
from liabilities.errors import InputError, collect_warnings

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

GRID = {"curve.spread": ["-1%", 0, "1%"], "strategies.dedicated.margin": [0, "10%"]}


def value(rate):
    return sum(100 * year / (1 + rate) ** year for year in (1, 2, 3))


@pytest.fixture
def calls(monkeypatch):
    """The arguments of each call of the costly steps, by name."""
    made = {}

    def spy(module, name):
        work, made[name] = getattr(module, name), []

        def counted(*args, **keys):
            made[name].append(args)
            return work(*args, **keys)

        monkeypatch.setattr(module, name, counted)

    for name in ("load_bonds", "load_curve", "load_census", "study_liabilities"):
        spy(stages, name)
    spy(problem, "search")
    return made


def test_a_grid_has_a_row_for_each_variant_and_strategy(zeros):
    table = alm.sweep(zeros, GRID)
    assert list(table.columns[:5]) == ["run", *GRID, "strategy", "status"]
    dedicated = table[table["strategy"] == "dedicated"]
    assert dedicated["curve.spread"].tolist() == [-0.01, -0.01, 0, 0, 0.01, 0.01]
    assert dedicated["cost"].tolist() == pytest.approx([533, 533 * 1.1] * 3)
    values = [value(rate) for rate in (0.04, 0.04, 0.05, 0.05, 0.06, 0.06)]
    assert dedicated["liabilities_value"].tolist() == pytest.approx(values)
    assert dedicated["surplus"].tolist() == pytest.approx(np.multiply(values, [0, 0.1] * 3))


def test_only_what_a_setting_changes_is_redone(zeros, calls):
    alm.sweep(zeros, GRID)
    assert [len(calls[name]) for name in ("load_bonds", "load_curve", "study_liabilities")] == [
        1
    ] * 3
    warm = {"cash-flow": [], "duration": []}
    for mandate, start in calls["search"]:
        warm[mandate.strategy.method].append(start is not None)
    assert warm == {"cash-flow": [False, True], "duration": [False, True, True]}


def test_a_warm_start_that_stalls_is_tried_again_cold(zeros, monkeypatch):
    search = problem.search

    def stalling(mandate, start):
        return search(mandate) if start is None else (mandate.result("unsolved", ()), None)

    monkeypatch.setattr(problem, "search", stalling)
    assert set(alm.sweep(zeros, GRID)["status"]) == {"optimal"}


def test_an_integer_search_starts_cold(zeros, calls):
    alm.sweep(zeros, {"strategies.dedicated.lot": [0, 7, 11]})
    assert [start for _, start in calls["search"]] == [None] * 4


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("curve.rate", [0.03, 0.06]),
        ("strategies.dedicated.reinvest", [0.07, "forward"]),
        ("bonds.filters", [[], [{"column": "id", "exclude": "Z2"}]]),
        ("strategies.dedicated.limits", [[{"shocks": ["2%"]}], [{"max_weight": 0.4}]]),
        ("fund", [600, 700]),
    ],
)
@pytest.mark.parametrize("kept", [1, 32])
def test_each_variant_is_what_a_run_gives(zeros, monkeypatch, key, values, kept):
    monkeypatch.setattr(cache, "KEPT", kept)
    table = alm.sweep(zeros, {key: values, "curve.spread": [0, 0.02]})
    for number, rows in table.groupby("run"):
        alone = alm.run(zeros, {key: values[number // 2], "curve.spread": number % 2 * 0.02})
        expected = alone.summary().drop(columns="worst_year")
        found = rows.set_index("strategy")[expected.columns]
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-8)


def test_no_stage_of_a_pension_study_is_kept_after_its_settings_change():
    scenario = examples()["tips"] / "scenario.toml"
    yearly = {"liabilities.plan.frequency": 1, "liabilities.plan.pay_months": [1]}
    yearly["strategies"] = {"nominal": {"method": "cash-flow", "reinvest": 0.023}}
    changes = [
        {},
        {"inflation": "4%"},
        {"valuation_date": date(2026, 9, 30)},
        {"liabilities.plan.indexation": 0},
        {"liabilities.basis.mortality_factor": 0.9},
        {"curve": {"rate": "3%"}},
    ]
    variants = {str(number): change for number, change in enumerate(changes)}
    variants["5"] = {"without": ["curve.fit"], "curve.rate": "3%"}
    table = alm.sweep(scenario, settings=yearly | {"variants": variants}, variants=list(variants))
    alone = [alm.run(scenario, yearly | change).summary().iloc[0] for change in changes]
    for key in ("cost", "present_value", "surplus"):
        assert table[key].tolist() == pytest.approx([each[key] for each in alone], rel=1e-7)
    assert table["present_value"].nunique() == len(changes)


def test_the_value_none_removes_its_key(zeros, cli):
    result = cli("sweep", zeros, "--vary", "strategies.dedicated.budget=500,none", "--json")
    found = [run["strategies"]["dedicated"] for run in json.loads(result.stdout)["runs"]]
    assert [each["cost"] for each in found] == [None, pytest.approx(533)]


def test_members_are_projected_once_for_each_basis(calls):
    scenario = examples()["tips"] / "scenario.toml"
    grid = {"curve.spread": [0, 0.01], "liabilities.basis.mortality_factor": [1, 0.8]}
    plain = {"strategies": {"dedicated": {"method": "cash-flow"}}}
    values = alm.sweep(scenario, grid, plain).groupby("run")["liabilities_value"].first()
    assert (len(calls["load_census"]), len(calls["study_liabilities"])) == (1, 2)
    assert values[2] < values[0] < values[1]


def test_a_cached_warning_is_repeated_for_every_variant(zeros, cli):
    settings = "--set", 'bonds.filters=[{column="id", include=["Z1", "Z2"]}]'
    settings += "--set", "strategies.dedicated.limits=[{by='issuer', max_weight=1}]"
    bonds = "id,price,coupon,maturity,issuer\nZ1,96,0,1,X\nZ2,91,0,2,\n"
    zeros.with_name("bonds.csv").write_text(bonds)
    result = cli("sweep", zeros, "--vary", "fund=1,2,3", "--json", *settings)
    for run in json.loads(result.stdout)["runs"]:
        assert sum("have no issuer" in warning for warning in run["warnings"]) == 1
    assert result.stderr.count("have no issuer") == 1


def test_a_warning_of_one_variant_names_it(zeros):
    filters = [[], [{"column": "id", "include": ["Z1", "Z2"]}]]
    with collect_warnings() as raised:
        alm.sweep(zeros, {"bonds.filters": filters})
    (beyond,) = [warning for warning in raised if "after the longest bond" in warning]
    assert "(With bonds.filters = [{column = id, include = [Z1, Z2]}].)" in beyond


def test_many_like_warnings_do_not_crowd_out_another(zeros, cli):
    held = 'strategies={"h 1"={method="custom", holdings={}}, "h 2"={method="custom", holdings={}}}'
    rates = f"curve.rate={','.join(f'{rate}%' for rate in range(1, 13))}"
    filters = 'bonds.filters=[],[{column="id", include=["Z1"]}]'
    said = cli("sweep", zeros, "--set", held, "--vary", filters, "--vary", rates).stderr
    for kind in ("h 1: it does not meet", "h 2: it does not meet", "after the longest bond"):
        assert said.count(kind) == 1
    assert "curve.rate = 1%, and likewise in 23 other variants.)" in said


def test_a_variant_that_fails_is_a_row_with_its_reason(zeros):
    zeros.with_name("bad.csv").write_text("time,amount\n1,many\n")
    files = ["absent.csv", "bad.csv", "payments.csv"]
    table = alm.sweep(zeros, {"liabilities.cash_flows": files})
    assert table["status"].tolist() == ["failed", "failed", "optimal", "optimal"]
    assert "there is no file" in table["reason"][0]
    assert "bad.csv" in table["reason"][1]
    assert table["cost"][2] == pytest.approx(533)


def test_an_unforeseen_fault_fails_only_its_variant(zeros, monkeypatch):
    work = stages.load_curve

    def faulty(section, **keys):
        return work(section, **keys) if section.rate < 0.05 else 1 / 0

    monkeypatch.setattr(stages, "load_curve", faulty)
    table = alm.sweep(zeros, {"curve.rate": [0.06, 0.04]})
    assert table["status"].tolist() == ["failed", "optimal", "optimal"]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"curve.sprad": [0, 0.01]}, 'Did you mean "spread"'),
        ({"strategies.dedicted.margin": [0, 0.01]}, "strategies.dedicted.method"),
        ({"curve.rate": [4, 5]}, 'write "4%"'),
        ({"curve.rate": "4%"}, "no list of values"),
        ({"curve.rate": 0.04}, "no list of values"),
        ({}, "nothing to vary"),
    ],
)
def test_what_would_fail_every_variant_is_bad_input(zeros, vary, message):
    with pytest.raises(InputError, match=message):
        alm.sweep(zeros, vary)


def test_a_bad_file_that_all_variants_share_is_bad_input(zeros):
    zeros.with_name("payments.csv").write_text("time,amount\n1,many\n")
    with pytest.raises(InputError, match=r"payments\.csv"):
        alm.sweep(zeros, {"curve.rate": np.linspace(0.01, 0.03, 3)})


VARIANTS = """
[variants.lower]
curve.rate = "4%"
[variants.points]
without = ["curve.rate", "strategies.immunized"]
"curve.file" = "curve.csv"
"""


def test_named_variants(zeros):
    zeros.write_text(zeros.read_text() + VARIANTS)
    zeros.with_name("curve.csv").write_text("time,spot\n1,3%\n3,3%\n")
    table = alm.sweep(zeros)
    assert table["variant"].tolist() == ["base", "base", "lower", "lower", "points"]
    values = [value(rate) for rate in (0.05, 0.05, 0.04, 0.04, 0.03)]
    assert table["liabilities_value"].tolist() == pytest.approx(values)
    table = alm.sweep(zeros, {"curve.spread": [0, 0.01]}, variants=["points"])
    assert table["liabilities_value"].tolist() == pytest.approx([value(0.03), value(0.04)])
    assert "variant" not in alm.sweep(zeros, {"fund": [1]})
    with pytest.raises(InputError, match='Did you mean "lower"'):
        alm.sweep(zeros, variants=["lowr"])


@pytest.mark.parametrize("line", ['curve.rat = "4%"', 'without = ["curve.rat"]'])
def test_a_mistyped_key_of_a_named_variant_is_bad_input(zeros, line):
    zeros.write_text(f"{zeros.read_text()}[variants.lower]\n{line}\n")
    with pytest.raises(InputError, match='Did you mean "rate"'):
        alm.sweep(zeros)


def interrupt(done):
    if done >= 0.5:
        raise KeyboardInterrupt


def test_an_interrupted_sweep_resumes_with_the_same_digits(zeros, tmp_path):
    whole = alm.sweep(zeros, GRID)
    with pytest.raises(KeyboardInterrupt):
        alm.sweep(zeros, GRID, resume=tmp_path / "out", progress=interrupt)
    cut = next((tmp_path / "out").glob("*/*.json"))
    cut.write_bytes(cut.read_bytes()[:50])
    left = []
    resumed = alm.sweep(zeros, GRID, resume=tmp_path / "out", progress=left.append)
    assert len(left) == 4
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)
    assert not list((tmp_path / "out").iterdir())


def test_nothing_is_resumed_after_an_input_changes(zeros, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        alm.sweep(zeros, GRID, resume=tmp_path, progress=interrupt)
    zeros.with_name("payments.csv").write_text("time,amount\n1,200\n2,400\n3,600\n")
    assert alm.sweep(zeros, GRID, resume=tmp_path)["cost"][0] == pytest.approx(1066)


def test_workers_read_no_file_even_of_a_contract(zeros):
    folder = zeros.parent
    (folder / "rates.csv").write_text("age,q\n60,0.5\n61,0.5\n62,1\n")
    (folder / "contract.toml").write_text(
        'rate = 0.03\nlives.one = { age = 60, mortality = "rates.csv" }\n'
        'payments = [{ kind = "benefit", amount = 100, first = 1, while = { one = "alive" } }]\n'
    )

    class Elsewhere(ThreadPoolExecutor):
        def submit(self, *args):
            shutil.rmtree(folder, ignore_errors=True)
            return super().submit(*args)

    with Elsewhere(2) as pool:
        settings = {"liabilities": {"contract": "contract.toml"}}
        table = alm.sweep(zeros, {"fund": [1, 2]}, settings, executor=pool)
    assert table["cost"][0] == pytest.approx(0.5 * 96 + 0.25 * 91)


def test_the_command_gives_the_keys_of_run(zeros, cli, tmp_path):
    out = tmp_path / "out"
    result = cli("sweep", zeros, "--vary", "curve.rate=5%,7,4%", "--json", "--out", out)
    assert result.exit_code == 3
    first, failed, last = json.loads(result.stdout)["runs"]
    assert [first["settings"], failed["settings"]] == [{"curve.rate": "5%"}, {"curve.rate": 7}]
    alone = json.loads(cli("run", zeros, "--json").stdout)
    del alone["format"]
    assert {key: first[key] for key in alone} == alone
    assert "700%" in failed["reason"]
    assert last["liabilities"]["present_value"] == pytest.approx(value(0.04))
    assert pd.read_csv(out / "sweep.csv")["run"].tolist() == [0, 0, 1, 2, 2]
    assert not list(out.glob(".*"))
    checked = alm.verify(out)
    assert checked.holds
    assert [each.run for each in checked.strategies] == [0, 0, 2, 2]


def test_the_command_shows_tables_and_reasons(zeros, cli):
    result = cli("sweep", zeros, "--vary", "strategies.dedicated.budget=600,500")
    assert result.exit_code == 3
    assert "533.00" in result.stdout
    assert "With strategies.dedicated.budget = 500, dedicated is infeasible" in result.stdout
    assert cli("sweep", zeros, "--vary", "curve.rate=4%,5%").exit_code == 0
    assert cli("sweep", zeros, "--vary", "curve.rat=4%,5%").exit_code == 2
    assert len(list(zeros.parent.iterdir())) == 3
