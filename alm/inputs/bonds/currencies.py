"""Nothing is converted, so the bonds must be in one currency, and in that of the payments."""

import re

from alm.inputs.bonds.files import Listing
from alm.inputs.tabular.words import listed, unaccented
from alm.market.bonds import Bonds
from liabilities.errors import warn

_OF_MARKET = {"us-treasury": "USD", "uk-gilt": "GBP", "eur-government": "EUR"}
_WORDS = {
    r"€|\beur(os?)?\b": {"EUR"},
    r"£|\b(gb[px]|pounds?|sterling|libras?)\b": {"GBP"},
    r"\b(usd|u\.?s\.? ?dollars?)\b|\bus\$": {"USD"},
    r"\$|\b(dollars?|dolar(es)?)\b": {
        "USD",
        "CAD",
        "AUD",
        "NZD",
        "SGD",
        "HKD",
        "MXN",
        "CLP",
        "COP",
    },
}
_OTHERS = re.compile(
    r"\b(ars|aud|brl|cad|chf|clp|cny|cop|czk|dkk|hkd|huf|inr|jpy|krw|mxn|nok|nzd|pen|pln|sek|sgd"
    r"|zar)\b"
)


def check_currency(bonds: Bonds, listing: Listing, currency: str | None) -> None:
    """`currency` is the scenario's, which is free text."""
    table, name = bonds.table, listing.table.name
    spellings = {each.upper(): each for each in table.get("currency", ()) if each}
    used = sorted(spellings.values())
    wanted = _codes(currency or "")
    if len(used) > 1:
        kept = next((each for each in used if _codes(each) & wanted), used[0])
        warn(
            f"{name} has bonds in {listed(used)}, and their receipts were added as one currency. "
            f'Keep one, as in filters = [{{ column = "currency", include = "{kept}" }}].'
        )
        return
    quoted = f"{listing.table.header('price')} {listing.table.text('price')[0]}"
    markets = sorted({_OF_MARKET[each] for each in {*table.get("market", ())} & {*_OF_MARKET}})
    # A market only lends its conventions, so whatever the list itself says comes first.
    for text in used or ([quoted] if _codes(quoted) else markets):
        found = _codes(text) or ({text.upper()} if re.fullmatch("[A-Za-z]{3}", text) else set())
        if wanted and found and not wanted & found:
            shown = min(found) if len(found) == 1 else "dollars"
            warn(
                f"{name} has bonds in {shown}, but the scenario's currency is {currency}. Nothing "
                'is converted. Use bonds in that currency, or mend currency or a column "currency".'
            )


def _codes(text: str) -> set[str]:
    """The currencies that the text could mean, if any."""
    text = unaccented(text)
    if code := _OTHERS.search(text):
        return {code[0].upper()}
    return next((codes for words, codes in _WORDS.items() if re.search(words, text)), set())
