from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.report import risk
from alm.report.dfa import dfa_report
from alm.report.formats import spoken
from alm.report.sweep import sweep_report
from alm.risk.nonlife.analysis import Estimate
from alm.study.examples import examples
from alm.study.journal import Journal
from alm.study.source import Source
from alm.study.sweep import run_sweep
from alm.study.variants import plan_sweep
from liabilities.errors import collect_warnings


@pytest.mark.parametrize(
    ("size", "unit", "value", "text"),
    [
        (390e6, "USD", 390_369_904, "USD 390.4 million"),
        (390e6, "USD", 50_937, "USD 50,940"),
        (84e6, "USD", 439_220, "USD 439,200"),
        (390e6, "USD", -2e-7, "USD 0"),
        (1.3e9, "pesetas", -32_374_913_829, "−32,375 million pesetas"),
        (5e10, "£", -2.5e10, "−£25.00 billion"),
        (0.5, None, 0.25, "0.2500"),
        (0, None, 0, "0"),
    ],
)
def test_money_in_sentences(size, unit, value, text):
    assert spoken(size, unit)(np.float64(value)).replace("\xa0", " ") == text


def test_one_ruin_among_many_paths_is_not_shown_as_none(zeros):
    """Each result is told that 1 path in a million was ruined."""
    rare = 1e-6
    rates = {"reversion": 0.1, "volatility": 0.01}
    settings = {"economy.rates": rates, "simulation.paths": 2}
    with collect_warnings():
        found = alm.run(zeros, settings).risk
        sweep = run_sweep(
            plan_sweep(Source.of(zeros), {"seed": [1]}, settings, None), None, Journal(None)
        )
        study = alm.dfa(examples()["non_life"] / "classical.toml", {"paths": 100, "years": 1})

    found.simulation._years["ruin_probability"] = rare
    sweep.table["ruin_probability"] = rare
    study = replace(study, analysis=replace(study.analysis, ruin=Estimate(rare, rare)))

    def first_cell(blocks, heading):
        tables = (each for each in blocks if not isinstance(each, str))
        return next(it[0] for each in tables for name, _, it in each.written() if name == heading)

    assert first_cell(risk.summary(found), "Ruin so far").startswith("<0.01%")
    assert first_cell(sweep_report(sweep).blocks(), "ruin") == "<0.01%"
    assert first_cell(dfa_report(study).blocks(), "simulated") == "<0.001%"
