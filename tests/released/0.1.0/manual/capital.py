from alm import Curve
from alm.risk.capital import StandardFormula, Volume, premium_and_reserve, shocked_curve

shocked_curve(Curve.flat(0.04), "up").spot(10)  # 5.68%
risk = premium_and_reserve([Volume("fire", premium=100, reserve=50)])
formula = StandardFormula(given={"default": 5})
capital = formula.aggregate({"premium_and_reserve": risk.charge, **formula.holdings(equity=40)})
capital.scr, capital.not_covered
capital.frame()
