"""The least cash that, added today, makes a path pay everything.

It is not the path's shortfall: a fund with more cash sells fewer bonds, and those that it keeps
then gain or lose. So the paths that fall short are run again, with more cash, until they do not.
"""

import math
from collections.abc import Callable

import numpy as np

from liabilities.arrays import Bools, Floats, Ints

PRECISION = 1e-3
"""Each amount is enough, and above the least that would be by about this share at most."""

_MOST_ROUNDS = 60


def paths_that_count(paths: int, confidence: float) -> int:
    """How many of the neediest paths bear on the quantile and on its standard error."""
    tail = paths * (1 - confidence)
    return math.ceil(tail + 2 * math.sqrt(tail)) + 2


def cash_needed(
    margins: Floats,
    sold: Bools,
    rerun: Callable[[Ints, Floats], Floats],
    tolerance: float,
    count: int,
) -> Floats:
    """For each path, by the secant method. `rerun` gives some paths' margins with extra cash.

    More cash never lowers a margin. Only the `count` largest amounts are refined: each of the
    others is enough for its path, and no more than any of those.
    """
    short = margins < -tolerance
    # Where no bond is sold, more cash changes nothing else.
    low = np.where(short & ~sold, -margins, 0.0)
    high = np.where(short & sold, np.inf, low)
    paths = np.flatnonzero(short & sold)
    last, before = low[paths], margins[paths]
    trial = -before
    for _ in range(_MOST_ROUNDS):
        if not paths.size:
            break
        margin = rerun(paths, trial)
        enough = margin >= -tolerance
        high[paths[enough]], low[paths[~enough]] = trial[enough], trial[~enough]
        least, most = low[paths], high[paths]
        with np.errstate(divide="ignore", invalid="ignore"):
            root = trial - margin * (trial - last) / (margin - before)
        inside = (root >= least) & (root <= most)
        # Aiming a little high ends on an amount that is known to be enough.
        aim = root * (1 + PRECISION / 2)
        halved = np.where(np.isinf(most), 2 * least, (least + most) / 2)
        floor = np.sort(low)[-count] if count <= len(low) else 0.0
        settled = np.where(inside, root, least) >= most * (1 - PRECISION)
        going = ~settled & (most > floor)
        paths, last, before = paths[going], trial[going], margin[going]
        trial = np.where(inside, aim, halved)[going]
    return high
