"""The four methods on one plan: what each costs, and what it risks."""

import warnings
from pathlib import Path

import alm
from liabilities import InputWarning

STUDY = Path(__file__).parents[1] / "scenarios/risk/scenario.toml"

if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    run = alm.run(STUDY, {"simulation.paths": 10_000})
    losses = -run.risk.stresses.table.set_index(["stress", "strategy"])["surplus_change"].unstack()
    of_rates = losses.index.str.contains("rates|twist") & ~losses.index.str.contains("lives")
    simulation = run.risk.simulation.summary.set_index("strategy")
    table = run.summary()[["cost", "worst_balance"]].assign(
        rate_loss=losses[of_rates].max(),
        longevity_loss=losses.loc["Solvency II longevity"],
        **simulation[["mean_shortfall", "tail_shortfall", "extra_cost", "extra_cost_error"]],
    )
    print(table.to_string(float_format="{:,.1f}".format))
