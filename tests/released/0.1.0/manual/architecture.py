from dataclasses import dataclass

import alm


@dataclass(frozen=True)
class MaxLongBonds(alm.Limit):
    amount: float

    def apply(self, book):
        case = book.case
        long = book.face.mapped(case.ask * (case.maturities > 30))
        demands = f"bonds of over 30 years may be worth at most {self.amount:,.0f}"
        book.require(long, alm.Condition("max_long_bonds", demands), upper=self.amount)


run = alm.run("scenarios/spain_1997/scenario.toml")
portfolio = alm.match(run.payments, run.bonds, limits=[MaxLongBonds(2e8)])
assert portfolio.holdings.query("years > 30")["cost"].sum() < 2e8 + 1
