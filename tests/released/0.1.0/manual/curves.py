import alm

curve = alm.Curve.from_spots([1, 5, 20], [0.021, 0.025, 0.032])
curve.discount([1, 10]), curve.spot(10), curve.forward(10, 11)

curve = alm.read_curve("scenarios/spain_1997/curve.csv", spread="0.5%")

bonds = alm.read_bonds(
    "scenarios/us_pension/treasury_prices.csv", market="us-treasury", valuation_date="2026-08-25"
)
fitted = alm.fit_curve(bonds)
fitted.errors.nlargest(5, "yield_error")  # the bonds that are cheapest against the curve
fitted.price_error, fitted.yield_error

points = alm.Curve.from_forwards(range(1, 7), [0.020, 0.031, 0.026, 0.034, 0.031, 0.036])
smooth = points.graduated(order=2, smoothing=3)
extended = alm.smith_wilson(smooth, range(1, 7), ufr=0.033)
steeper = extended.shifted(lambda times: 0.0002 * times.clip(0, 30))
