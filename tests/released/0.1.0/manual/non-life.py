import alm
from alm.risk.nonlife import Insurer, Line, Premium, Run, analyze, least
from liabilities import Claims, Sizes

study = alm.dfa("scenarios/non_life/classical.toml", {"paths": 10_000})
study.analysis.ruin_by_year

fire = Line(Claims(150, Sizes("pareto", mean=60_000, standard_deviation=45_000)))
insurer = Insurer(2_000_000, {"fire": fire}, Premium(loading=0.05), years=3)
analyze(insurer, Run(paths=10_000, seed=1)).ruin
least(insurer, "capital", 0.01, Run(paths=10_000, seed=1)).amount
