from alm import Curve
from alm.market.economy import Block, Economy, HullWhite, Inflation

curve = Curve.from_spots([1, 10, 30], [0.03, 0.04, 0.042])
economy = Economy(HullWhite(curve, reversion=0.05, volatility=0.01), Inflation(0.025, 0.7))
paths = economy.simulate([0, 1, 5, 10], Block(1000, seed=1))
paths.discount[-1].mean()  # close to curve(10)
paths.zero_prices(2, [10, 30])  # at time 5, of 1 paid at times 10 and 30
paths.frame()  # in the layout of a scenario file
