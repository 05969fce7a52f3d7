"""What a row's words say of a bond: that it floats, is linked, can be called or repays early."""

import re

import numpy as np
import pandas as pd

from alm.inputs.bonds import notation
from alm.inputs.bonds.columns import NAMES, containing, mark
from alm.inputs.tabular import Table, fold
from alm.inputs.tabular.words import unaccented
from liabilities.arrays import Bools

LINKER_NAME = (
    r"index.?linked|\binfl(ation)?\W{0,2}(linked|lkd|index|i?dx|ix|prot)|\(cpi\)|\bindexad[oa]s?\b"
    r"|\brrb\b|real return b"
    r"|\b(tips|treas\w* tip|tii|linker|i/l|il gilt|uk[gt]i|oat ?[€e]?i|btp ?[€e]i|dbri|spgbei)\b"
)
US_BILL = r"^(US)?91279[3-7]\w{2,4}$"
FLOATER_NAME = r"\bfrn\b|floating.rate|\bfltg\b|\bfloater\b"
EIGHT_MONTHS = "linked with an eight-month lag: only a three-month lag is modeled"
IRREGULAR = "with changing coupons or principal: give its receipts in cash_flows"

_UNDENIED = r"(?<!non)(?<!non.)(?<!not )(?<!\bno )(?<!without )(?<!sin )"
_CALLABLE = rf"{_UNDENIED}(?<!whole.)callable|\bfi?xe?d?\W(to\W)?(float|flt)"
"""A bond that turns floating can nearly always be called on that day."""
_IRREGULAR_NAME = (
    rf"{_UNDENIED}(sink(ing(?! [a-z])|able|er\b|(ing)?.?(funds?|fd|bonds?|notes?|deb\w*)\b)"
    r"|\bs/f\b|amorti[sz]ing|\bamort\b|\bpik\b"
    r"|\bstep.?(up|down|coupon|cpn)\b|fondo de amortizaci|amortizaci[oó]n (parcial|peri[oó]dica))"
)
_IRREGULAR_TYPE = rf"{_IRREGULAR_NAME}|{_UNDENIED}(\b(c?mbs|abs|cmo|step)\b|sink)"
_BY_TYPE = {
    "floater": r"\bfrn\b|float|variable|flotante",
    "linker": rf"{LINKER_NAME}|inflation|^(ilb?|linked|indexed)$|indexad|ligad",
    "bill": r"\b(t-?)?bills?\b|\bletras?\b",
    "callable": rf"{_UNDENIED}callable",
}
_BY_NAME = {"floater": FLOATER_NAME, "linker": LINKER_NAME, "callable": _CALLABLE}
_KINDS = re.compile(
    r"(coupon|cpn|rate|maturity|mty|redemption|repayment|call)typ(e)?|structure|features?"
    r"|tipo(de)?(cupon|amortizacion|bono)"
)
"""The headers of columns that say what `type` may say."""
_REMARKS = re.compile("notes?|comments?|remarks?|notas?|observaciones")
_FLAGS = {
    "floater": r"(is)?(frn|float(er|ing(rate)?))",
    "linker": r"(is)?(tips|linker|(index|inflation)linked)",
    "callable": r"iscallable|callable(flag|yn)|callflag",
    IRREGULAR: r"(is|has|next|first)?(sink(?!.*protect).*|amorti[sz]ing|step(up|down|coupon))"
    r"|fondodeamortizacion|(pool|current|principal|paydown)factor",
}
"""The headers of columns in which anything but a blank or a no marks the feature."""
_NO = r"^(|n|no|none|false|falso|f|n/?a|n\.a\.|[-–—]+|0[.,0%]*|(non|not|no\b|sin\b).*|bullet)$"


def classify(frame: pd.DataFrame, table: Table) -> None:
    """Give each row its `structure`, and the `reason` for which it cannot be used, if known."""
    frame["structure"] = frame["reason"] = pd.Series(None, frame.index, dtype=object)
    kinds = ["type", *(each for each in table.extra if _KINDS.fullmatch(fold(each)))]
    names = [each for each in ("id", *table.extra) if NAMES.fullmatch(fold(table.header(each)))]

    def saying(headers: list[str], pattern: str) -> Bools:
        found = [containing(table.text(header), pattern) for header in headers]
        return np.asarray(np.any([np.zeros(len(table), bool), *found], axis=0))

    mark(frame, "structure", containing(table.text("coupon"), notation.FLOATING), "floater")
    for structure, pattern in _BY_TYPE.items():
        mark(frame, "structure", saying(kinds, pattern) | _flagged(table, structure), structure)
    for structure, pattern in _BY_NAME.items():
        # The coupon may be read out of a name.
        mark(frame, "structure", saying(["coupon", *names], pattern), structure)
    mark(frame, "structure", saying(["type"], r"strip|zero"), "zero")
    mark(frame, "reason", saying(["type"], r"linked.*\b(8|eight)\W*m"), EIGHT_MONTHS)
    worded = ["id", "coupon", *names, *(h for h in table.extra if _REMARKS.fullmatch(fold(h)))]
    irregular = saying(kinds, _IRREGULAR_TYPE) | saying(worded, _IRREGULAR_NAME)
    mark(frame, "reason", irregular | _flagged(table, IRREGULAR), IRREGULAR)
    mark(frame, "reason", saying(["maturity"], "^perp"), "perpetual")
    if "frequency" in frame and "coupon" in frame:
        once = saying(["frequency"], r"^(0|z|zero|at.?maturity)$")
        reason = "with all its interest at maturity: give its receipts in cash_flows"
        mark(frame, "reason", once & (frame["coupon"] > 0), reason)


def _flagged(table: Table, feature: str) -> Bools:
    flagged = np.zeros(len(table), bool)
    for header in table.extra if feature in _FLAGS else ():
        if not re.fullmatch(_FLAGS[feature], fold(header)):
            continue
        # A sinking factor is the share that is still outstanding.
        unmarked = rf"{_NO}|^1(00)?([.,]0*)?%?$" if "factor" in unaccented(header) else _NO
        flagged |= ~containing(table.text(header), unmarked)
    return flagged
