import numpy as np
import pytest

from alm.market.curves import Curve
from alm.market.smith_wilson import smith_wilson
from liabilities.errors import InputError


def test_each_kind_of_point_gives_the_same_curve():
    factors = np.array([1 / 1.02, 1 / 1.02 / 1.04, 1 / 1.02 / 1.04 / 0.99])
    times = np.array([1, 2, 3])
    curves = [
        Curve.from_forwards([3, 1, 2], [-0.01, 0.02, 0.04]),
        Curve.from_discounts(times, factors),
        Curve.from_spots(times, factors ** (-1 / times) - 1),
        Curve.from_par(times, (1 - factors) / factors.cumsum()),
    ]
    for curve in curves:
        assert curve([0, 1, 2, 3]) == pytest.approx([1, *factors], rel=1e-13)
        assert curve(1.5) == pytest.approx(1 / 1.02 / 1.04**0.5)
        assert curve(10) == pytest.approx(factors[-1] / 0.99**7)
        assert curve.spot(0) == pytest.approx(0.02)


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_par_bonds_reprice_across_gaps(frequency):
    rates = {1: -0.004, 2: 0.001, 5: 0.02, 10: 0.031, 30: 0.027}
    curve = Curve.from_par(list(rates), list(rates.values()), frequency)
    for years, rate in rates.items():
        times = np.arange(1, years * frequency + 1) / frequency
        assert rate / frequency * curve(times).sum() + curve(years) == pytest.approx(1, abs=1e-13)


def test_a_par_rate_within_one_period_is_simple_interest():
    assert Curve.from_par([0.25], [0.05], 2)(0.25) == pytest.approx(1 / 1.0125)


def test_a_shift_adds_to_spot_rates():
    curve = Curve.from_spots([1, 10], [0.01, 0.03])
    assert curve.shifted(-0.02)([0, 1, 10]) == pytest.approx([1, 1 / 0.99, 1.01**-10])
    assert curve.shifted(lambda t: t / 1000).spot([1, 10]) == pytest.approx([0.011, 0.04])


def test_graduation_solves_its_normal_equations():
    observed = np.array([0.02, 0.035, 0.028, 0.041, 0.037, 0.05])
    times = np.arange(1, 7)
    differences = np.diff(np.eye(6), 2, axis=0)
    expected = np.linalg.solve(np.eye(6) + 3 * differences.T @ differences, observed)
    smooth = Curve.from_forwards(times, observed).graduated(order=2, smoothing=3)
    assert smooth.forward(times - 1, times) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Curve.from_spots([1, 2], [0.02, 4]), "For 4% write 0.04"),
        (lambda: Curve.from_spots([1, 1], [0.02, 0.03]), "twice"),
        (lambda: Curve.from_forwards([0], [0.02]), "not after"),
        (lambda: Curve.from_forwards([1], [np.nan]), "finite"),
        (lambda: Curve.from_discounts([1], [0]), "above 0"),
        (lambda: Curve.from_par([], []), "at least one"),
        (lambda: Curve.from_par([29, 30], [0.01, 0.5]), "no discount factor"),
        (lambda: Curve.flat(-0.5).shifted(-0.6)(1), "-100%"),
    ],
)
def test_bad_points_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_smith_wilson_keeps_the_points_and_reaches_the_ultimate_rate_just_in_time():
    base = Curve.from_spots([1, 5, 20], [-0.005, 0.002, 0.01])
    curve = smith_wilson(base, [1, 5, 20], ufr=0.036)
    assert curve([0, 1, 5, 20]) == pytest.approx(base([0, 1, 5, 20]), rel=1e-12)
    assert np.log(1.036 / (1 + curve.forward(59.999, 60.001))) == pytest.approx(1e-4, rel=1e-4)
    assert curve.forward(300, 301) == pytest.approx(0.036)


def test_smith_wilson_refuses_negative_discount_factors():
    curve = smith_wilson(Curve.flat(0.2), [5, 10], ufr=0.03, alpha=0.05)
    with pytest.raises(InputError, match="larger alpha"):
        curve([50])


@pytest.mark.parametrize("frequency", [1, 2])
@pytest.mark.parametrize("alpha", [0.1, None])
def test_smith_wilson_reprices_each_swap_with_its_coupons(frequency, alpha):
    terms, rates = [1, 3, 7, 15, 30], [0.015, 0.025, 0.04, 0.032, 0.05]
    par = Curve.from_par(terms, rates, frequency)
    curve = smith_wilson(par, [*terms[:4], 20], ufr=0.033, alpha=alpha)
    for term, rate in zip(terms[:4], rates, strict=False):
        coupons = curve(np.arange(1, term * frequency + 1) / frequency).sum() * rate / frequency
        assert coupons + curve(term) == pytest.approx(1, abs=1e-10)
    assert curve(20) == pytest.approx(par(20))
    assert curve.forward(200, 201) == pytest.approx(0.033)
