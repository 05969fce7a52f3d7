import alm

table = alm.sweep("scenarios/us_pension/scenario.toml", {"strategies.hybrid.years": [5, 10]})
costs = table.pivot(index="strategies.hybrid.years", columns="strategy", values="cost")
