"""Mortality that is implausible, or that does not fit the lives that follow it."""

import numpy as np
import pytest

import alm
from liabilities import Basis, Census, Plan, RateTable, load_table, project
from liabilities.errors import collect_warnings

AGES = np.arange(20, 111)
DEATHS = -np.expm1(-0.0003 - 4e-6 * 1.12**AGES)
LIFE_TABLE = "age,qx\n97,0.25\n98,0.3\n99,0.35\n{},1"


@pytest.fixture
def table(tmp_path):
    def table(text, name="deaths.csv", **keys):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return alm.read_rate_table(tmp_path / name, **keys)

    return table


def text_of(rates, header="qx", ages=AGES):
    return "\n".join(
        [f"age,{header}", *(f"{a},{q:.9f}" for a, q in zip(ages, rates, strict=False))]
    )


def warnings_of(mortality, sexes=("male", "female"), age=97, spouse_fraction=0, **keys):
    count = len(sexes)
    rows = {"sex": sexes, "status": ["retired"] * count, "age": [age] * count}
    plan = Plan(frequency=1, spouse_fraction=spouse_fraction)
    with collect_warnings() as said:
        project(Census(rows | {"pension": [1] * count}), plan, Basis(mortality=mortality, **keys))
    return said


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (text_of(DEATHS), {"unit": "per-mille"}, "1,000 times lower"),
        (text_of(DEATHS, "qx (%)"), {}, "100 times lower"),
        (text_of(100 * DEATHS), {"unit": "per-mille"}, "10 times lower"),
        (text_of(100 * DEATHS[:41]), {}, "100 times higher"),
    ],
    ids=["per mille", "per cent", "per cent as per mille", "per cent as decimals"],
)
def test_death_rates_in_the_wrong_unit(table, text, keys, words):
    with collect_warnings() as said:
        table(text, after="close", **keys)
    assert ["deaths.csv" in each and words in each for each in said] == [True]


def test_a_level_set_in_python_is_checked_too():
    light = RateTable.from_rates(DEATHS / 100, ages=AGES).extended(after="close")
    assert ["times lower" in each for each in warnings_of(light)] == [True]
    sound = RateTable.from_rates(DEATHS, ages=AGES).extended(after="close")
    assert warnings_of(sound, mortality_factor=0.5) == []


@pytest.mark.parametrize(
    "keys",
    [
        {"rates": {0: 0, 84: 1}, "expand": "step"},
        {"rates": {0: "15%", 125: 1}, "expand": "step"},
        {"rates": {0: 0, 84: 1}, "expand": "linear"},
        {"rates": {40: 0.1, 41: 0.2, 42: 0.5, 43: 1}},
        # The lightest and the heaviest that the SOA publishes.
        {"source": "soa:2776"},
        {"source": "soa:1489", "part": 3, "expand": "linear"},
    ],
)
def test_toy_and_published_tables_pass(keys):
    with collect_warnings() as said:
        alm.read_rate_table(**keys)
    assert said == []


@pytest.mark.parametrize(
    ("title", "name", "words"),
    [
        ("Life table\nMales\n", "deaths.csv", "males, but is used for women"),
        ("Tabla de mortalidad: mujeres\n", "deaths.csv", "females, but is used for men"),
        ("", "life_table_men.csv", "males, but is used for women"),
        ("Males and females\n", "deaths.csv", None),
        ("Unisex, 50% male\n", "deaths.csv", None),
    ],
)
def test_a_file_of_one_sex(table, title, name, words):
    said = warnings_of(table(title + LIFE_TABLE.format(100), name))
    assert [words in each for each in said] == [True] * bool(words)


def test_a_published_table_of_one_sex():
    men, women = load_table("soa:3534"), load_table("soa:3533")
    assert ["used for women" in each for each in warnings_of("soa:3534")] == [True]
    wives = warnings_of(men, ["male"], spouse_fraction=0.5, married=0.8)
    assert ["used for women" in each for each in wives] == [True]
    assert ["swapped" in each for each in warnings_of((women, men))] == [True, True]
    assert warnings_of(men, ["male"]) == []
    for meant in ((men, women), (men, men.shifted(-3)), men.blended(women, 0.5)):
        assert warnings_of(meant) == []


@pytest.mark.parametrize("label", ["100+", "100 and over", "100 y más años", "≥100"])
def test_an_open_age_group_that_members_reach(table, label):
    deaths = table(LIFE_TABLE.format(label))
    assert [f'"{label}"' in each for each in warnings_of(deaths)] == [True]
    assert warnings_of(deaths.joined(RateTable.gompertz(4e-6, 1.12), 100)) == []


def test_an_open_group_shown_only_by_its_life_expectancy(table):
    text = "age,qx,ex\n97,0.3,2.5\n98,1,{}"
    assert ["open group" in each for each in warnings_of(table(text.format(2.3)))] == [True]
    assert warnings_of(table(text.format(0.5))) == []


def test_an_open_group_that_hardly_anyone_reaches(table):
    deaths = table(text_of([*DEATHS[:-1], 1], ages=[*AGES[:-1], "110+"]))
    assert warnings_of(deaths, age=65) == []
    assert ["110+" in each for each in warnings_of(deaths, age=107)] == [True]


@pytest.mark.parametrize(("last", "expected"), [("", ["women", "100+"]), ("last = 2", ["women"])])
def test_contracts_are_checked_as_far_as_they_run(tmp_path, cli, last, expected):
    (tmp_path / "deaths.csv").write_text("Males\n" + LIFE_TABLE.format("100+"))
    (tmp_path / "contract.toml").write_text(
        'rate = "3%"\nlives.x = { age = 97, sex = "female", mortality = "deaths.csv" }\n'
        f'[[payments]]\nkind = "benefit"\namount = 1\nwhile.x = "alive"\n{last}'
    )
    result = cli("contract", tmp_path / "contract.toml")
    assert result.exit_code == 0
    assert [word for word in ("women", "100+") if word in result.stderr] == expected
