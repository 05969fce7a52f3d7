import alm
from alm.market.economy import Economy, HullWhite

study = alm.run("scenarios/spain_1997/scenario.toml")
portfolios = study.strategies  # or any from alm.match, by name

stresses = {"fall": alm.Stress(rates=-0.01), "steeper": alm.Stress(rates={5: -0.01, 30: 0.01})}
print(alm.stress_test(portfolios, stresses).compare("surplus"))

economy = Economy(HullWhite(study.curve, reversion=0.05, volatility=0.01))
simulation = alm.simulate(portfolios, economy, paths=2000, seed=1)
print(simulation.summary[["strategy", "ruin_probability", "tail_value_at_risk"]])

drift = alm.duration_drift(portfolios["duration"], alm.Duration(), economy, horizon=3, paths=4)
print(drift.summary[["months", "duration_gap", "gain"]])
