import alm

run = alm.run("scenarios/spain_1997/scenario.toml")
mine = alm.evaluate(run.payments, run.bonds, {"Z07": 7e8, "Z30": 4e8}, curve=run.curve)
print(mine.surplus, mine.ledger.worst_balance)

problem = alm.Problem(
    run.payments,
    run.bonds,
    alm.Horizon(years=10),
    curve=run.curve,
    limits=[alm.MaxWeight(by="id", weight=0.1)],
)
portfolio = problem.solve()
portfolio.holdings
portfolio.ledger.annual()
dearer = problem.update(payments=run.payments.scaled(1.02))

import cvxpy as cp

program = problem.to_cvxpy()
spread_out = cp.norm(program.face / program.unit) <= 2.5e8 / program.unit
portfolio = program.solve([spread_out, program.opening_cash >= 1e7])
print(portfolio.cost, portfolio.solver)
