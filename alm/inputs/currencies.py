"""Nothing is converted, so every sum of money must be in one currency: the scenario's."""

import re
from collections.abc import Iterable

import numpy as np

from alm.inputs.tabular import Table, fold
from alm.inputs.tabular.words import listed, unaccented
from liabilities.errors import warn

_DOLLARS = {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "CLP", "COP"}
_WORDS = {
    r"€|\beur(os?)?\b": {"EUR"},
    r"£|\b(gb[px]|pounds?|sterling|libras?)\b": {"GBP"},
    r"\b(usd|u\.?s\.? ?dollars?)\b|\bus\$": {"USD"},
    r"\$|\b(dollars?|dolar(es)?)\b": _DOLLARS,
}
_OTHERS = re.compile(
    r"\b(ars|aud|brl|cad|chf|clp|cny|cop|czk|dkk|hkd|huf|inr|jpy|krw|mxn|nok|nzd|pln|sek|sgd|zar"
    r"|pen(?! ?\w))\b"  # "Pen amt" is a pension.
)
_HEADER = re.compile(
    r"(local|issue|bond|payment|pension|benefit)?(currency|ccy|crncy|curr)(code)?|divisa|moneda"
)
_TITLED = re.compile(
    r"\b(?:prices?|amounts?|figures|payments|cash ?flows|pensions|precios|importes|cifras|pagos)"
    r"(?: are)?(?: \w+ed| shown| given)? (?:in|en) (\S+(?: dollars)?)"
)


def currency_column(table: Table) -> str | None:
    return next((header for header in table.extra if _HEADER.fullmatch(fold(header))), None)


def spellings(cells: Iterable[object]) -> list[str]:
    """One spelling of each currency in a column."""
    texts = (each for each in dict.fromkeys(cells) if isinstance(each, str))
    texts = (each for each in texts if codes(each) or fold(each) not in ("", "na", "null"))
    return sorted({frozenset(codes(each)) or each.upper(): each for each in texts}.values())


def marked(table: Table, column: str) -> list[str]:
    """The words that give a column's currency, if any: in its header, first cells or a title."""
    first = " ".join(table.where(np.arange(len(table)) < 20).text(column))
    titles = (found[1] for line in table.captions if (found := _TITLED.search(unaccented(line))))
    return [text for text in (f"{table.header(column)} {first}", *titles) if codes(text)][:1]


def unlike(text: str, currency: str | None) -> str | None:
    """The currency that the text names, if that is not the scenario's, which is free text."""
    found = codes(text) or ({text.upper()} if re.fullmatch("[A-Za-z]{3}", text) else set())
    wanted = codes(currency or "")
    if wanted and found and not wanted & found:
        return min(found) if len(found) == 1 else "dollars"
    return None


def check_amounts(table: Table, columns: Iterable[str], currency: str | None) -> None:
    """Of these columns of a file of payments or members."""
    header = currency_column(table)
    used = spellings(table.labels(header).unique()) if header else []
    if len(used) > 1:
        warn(
            f"{table.name} has amounts in {listed(used, 5)}, which were added as one currency. "
            "Convert them to one.",
            "mixed-currencies",
            table.name,
        )
    elif currency:
        texts = used or [text for column in columns for text in marked(table, column)]
        if other := next(filter(None, (unlike(text, currency) for text in texts)), None):
            warn(
                f"{table.name} has amounts in {other}, but the scenario's currency is {currency}. "
                "Nothing is converted. Convert them, or mend currency.",
                "other-currency",
                table.name,
            )


def codes(text: str) -> set[str]:
    """The currencies that the text could mean, if any."""
    text = unaccented(text)
    if code := _OTHERS.search(text):
        return {code[0].upper()}
    return next((codes for words, codes in _WORDS.items() if re.search(words, text)), set())
