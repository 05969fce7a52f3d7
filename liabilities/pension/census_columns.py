"""Turns the columns of a frame or a mapping into the arrays of a census."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from liabilities.arrays import Bools, Dates, Floats, Ints
from liabilities.errors import InputError, suggestion, warn
from liabilities.timeline import years_between


class Fault(NamedTuple):
    """The rows at fault, the column to look at, and words that follow the cell's value."""

    rows: Bools
    column: str
    message: str


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name.lower())).removesuffix("s")


class Columns:
    """Turns the columns that a caller gave into arrays, and gathers the cells at fault."""

    def __init__(
        self, columns: pd.DataFrame | Mapping[str, Any], known: Sequence[str], day: date | None
    ) -> None:
        self.given: dict[str, Any] = {str(name): cells for name, cells in columns.items()}
        self.day = day
        self.faults: list[Fault] = []
        self._dates: dict[str, Dates] = {}
        absent = {_letters(name): name for name in known if name not in self.given}
        for name in (name for name in self.given if name not in known):
            # A frame may carry other data. In a mapping, an unknown name is a slip.
            if not isinstance(columns, pd.DataFrame):
                raise InputError(f'a census has no column "{name}". {suggestion(name, known)}')
            if meant := absent.get(_letters(name)):
                warn(
                    f'the census column "{name}" is not used. If it should be, name it "{meant}".',
                    "similar-column",
                    "census",
                )
        lengths = {len(values) for values in self.given.values() if np.ndim(values)}
        if len(lengths) > 1 or lengths == {0}:
            raise InputError("the columns of a census must be of one length, and not empty.")
        self.length = lengths.pop() if lengths else 1

    def ids(self) -> pd.Index:
        if "id" not in self.given:
            return pd.RangeIndex(1, self.length + 1)
        ids = self.given["id"]
        return ids if isinstance(ids, pd.Index) else pd.Index(self._cells("id"), copy=True)

    def groups(self) -> tuple[Ints, tuple[str, ...]]:
        if "group" not in self.given:
            return np.zeros(self.length, dtype=np.int64), ("",)
        codes, names = pd.factorize(self._cells("group"), use_na_sentinel=False)
        return codes.astype(np.int64), tuple("" if pd.isna(name) else str(name) for name in names)

    def choice(self, name: str, words: Sequence[str]) -> Ints:
        if name not in self.given:
            return np.full(self.length, -1)
        given = self.given[name]
        if not isinstance(given, pd.Series | pd.Categorical):
            given = self._cells(name)
        coded = isinstance(given, pd.Categorical)
        codes, found = (given.codes, given.categories) if coded else pd.factorize(given)
        known = {"": -1, **{word: code for code, word in enumerate(words)}}
        if "yes" in words:
            known |= {"false": 0, "true": 1, "0": 0, "1": 1, "0.0": 0, "1.0": 1}
        elif "female" in words:
            known |= {"m": 0, "f": 1}
        meanings = np.array([*(known.get(str(word).strip().lower(), -2) for word in found), -1])
        chosen: Ints = meanings[codes]
        self.faults.append(Fault(chosen == -2, name, f"is not one of: {', '.join(words)}."))
        return chosen

    def numbers(self, name: str) -> Floats:
        if name not in self.given:
            return np.full(self.length, np.nan)
        try:
            return np.array(pd.to_numeric(self._cells(name)), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f'the census column "{name}" must hold numbers: {error}.') from None

    def years(self, name: str, dated: str) -> Floats:
        """An age follows its date, which is more exact. Service given in years overrides its date,
        since breaks and part-time work make them differ."""
        years = self.numbers(name)
        if dated not in self.given:
            return years
        days = self.dates(dated)
        assert self.day is not None
        # A million members share a few thousand days, and calendar arithmetic is slow.
        codes, distinct = pd.factorize(days.view(np.int64))
        elapsed = years_between(distinct.view("datetime64[D]"), self.day)[codes]
        if name == "service":
            return np.where(np.isnan(years), elapsed, years)
        message = f"is more than a year from what {dated} gives. Mend one of them."
        self.faults.append(Fault(np.abs(years - elapsed) > 1, name, message))
        return np.where(np.isnan(elapsed), years, elapsed)

    def dates(self, name: str) -> Dates:
        if name not in self.given:
            return np.broadcast_to(np.datetime64("NaT", "D"), self.length)
        if self.day is None:
            raise InputError(f"the census has {name}, which needs a valuation_date. Give one.")
        if name not in self._dates:
            try:
                days = self._cells(name)
                if days.dtype.kind != "M":
                    days = pd.to_datetime(days, format="ISO8601").to_numpy()
            except (TypeError, ValueError):
                raise InputError(f'the census column "{name}" must hold dates.') from None
            self._dates[name] = days.astype("datetime64[D]")
        return self._dates[name]

    def _cells(self, name: str) -> NDArray[Any]:
        return np.broadcast_to(np.asarray(self.given[name]), self.length)
