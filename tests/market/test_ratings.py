import numpy as np
import pytest

from alm.market.ratings import notches, rating_name, says_unrated


@pytest.mark.parametrize(
    ("spellings", "notch"),
    [
        (["AAA", "Aaa", " aaa ", "AAAu", "AAA (sf)"], 1),
        (["AA+", "Aa1", "AA1", "AA (high)", "AAH", "Aaa/AA+", "NR/AA+", "N/A/Aa1"], 2),
        (["A", "A2", "A *-", "A2 /*+", "(P)A2"], 6),
        (["BBB-", "Baa3", "BAA3", "BBB−", "BBB (low)", "BBB3"], 10),
        (["BB+", "Ba1"], 11),
        (["CC", "Ca"], 20),
        (["D", "SD"], 22),
    ],
)
def test_agencies_share_one_scale(spellings, notch):
    assert notches(spellings).tolist() == [notch] * len(spellings)


def test_unrated_is_told_from_unknown():
    blanks = ["", "NR", "--", "N/A", None, np.nan]
    assert np.isnan(notches([*blanks, "prime", "AA/junk"])).all()
    assert all(map(says_unrated, blanks))
    assert not says_unrated("prime")


def test_names():
    assert [rating_name(n) for n in (1, 6.4, 6.5, 10, np.nan)] == [
        "AAA",
        "A",
        "A-",
        "BBB-",
        "unrated",
    ]


def test_outside_capital_the_lowest_of_three_ratings_counts():
    assert notches(["AA/Baa2/A"]).tolist() == [9]
