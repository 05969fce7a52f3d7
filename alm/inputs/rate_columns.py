"""Which column of a file holds the rates that are wanted, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

from alm.inputs.schema.tables import Sex
from alm.inputs.tabular import fold
from alm.inputs.tabular.headers import SHARE, split_units
from alm.inputs.tabular.sexes import SPELLINGS
from alm.inputs.tabular.words import listed, quoted, unaccented
from liabilities.errors import InputError
from liabilities.tables.tabulation import Unit, Use

Wanted = Use | Literal["improvement"]

_DEATH_RATES = {"q", "qx", "qy", "mortality", "mortalidad"}
_SURVIVORS = {"l", "lx", "ly", "survivors", "supervivientes"}
_OTHER_FUNCTIONS = {"px", "py", "mx", "my", "dx", "dy", "ex", "ey", "mu", "μ", "μx", "mux"}
_LAMBDA = {"λ", "λx", "lambda", "lambdax"}
_IMPROVEMENT = _LAMBDA | {"improvement", "mejora"}
_SEX_OF = {word: sex for sex, words in SPELLINGS.items() for word in (sex, *words) if len(word) > 1}


def words(label: str) -> set[str]:
    """The words of a label, with one spelling for each sex, and p(x) as px."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)
    bare = re.sub(r"\b(\w)[(_]([xy])\b", r"\1\2", unaccented(spaced))
    return {_SEX_OF.get(word, word) for word in re.findall(r"[^\W_]+", bare)}


def is_lambda(label: str) -> bool:
    return bool(words(label) & _LAMBDA)


def is_improvement(label: str) -> bool:
    return bool(words(label) & _IMPROVEMENT)


def labeled_unit(label: str) -> Unit | None:
    units = split_units(label)[1]
    marks = r"‰|per.?mill?e|por.?mil|per.1,?000|^1,?000\W*q|[x×*] ?1,?000\b"
    if "per mille" in units or re.search(marks, label, re.IGNORECASE):
        return "per-mille"
    if "percent" in units or "%" in SHARE.sub("", label):
        return "percent"
    found = words(label)
    return "survivors" if found & _SURVIVORS and not found & _DEATH_RATES else None


def choose_column(
    labels: Mapping[int, str], column: str | None, sex: Sex | None, wanted: Wanted
) -> int:
    """The one column that fits. `labels` are those of the columns of numbers, by position."""
    fitting = dict(labels)

    def narrow(marks: set[str]) -> None:
        marked = {place: label for place, label in fitting.items() if words(label) & marks}
        for place in fitting.keys() - marked.keys() if marked else ():
            del fitting[place]

    if column is not None:
        fitting = {p: label for p, label in labels.items() if fold(label) == fold(column)} or {
            p: label for p, label in labels.items() if words(column) <= words(label)
        }
    elif wanted != "improvement":
        fitting = {p: label for p, label in labels.items() if not is_improvement(label)}
        if wanted == "mortality":
            fitting = {p: a for p, a in fitting.items() if not words(a) & _OTHER_FUNCTIONS}
    if sex:
        narrow({sex, *_initials(fitting, sex)})
    if wanted == "improvement":
        narrow(_IMPROVEMENT)
        fitting = {p: a for p, a in fitting.items() if column or not is_base_rate(a)} or fitting
    elif wanted == "mortality" and _is_life_table(fitting):
        narrow(_DEATH_RATES)
        narrow(_SURVIVORS)
    if len(fitting) == 1:
        return next(iter(fitting))
    raise InputError(_no_choice(list((fitting or labels).values()), column, bool(fitting), wanted))


def choose_under_headings(
    labels: Mapping[int, str],
    headings: Sequence[str],
    column: str | None,
    sex: Sex | None,
    wanted: Wanted,
) -> tuple[int, str]:
    """The one column that fits, and its label.

    The higher rows of a header may be mere remarks, so they count only if the lower do not decide.
    """
    try:
        chosen = choose_column(labels, column, sex, wanted)
    except InputError:
        if not any(headings):
            raise
        labels = {place: f"{headings[place]} {label}".strip() for place, label in labels.items()}
        chosen = choose_column(labels, column, sex, wanted)
    return chosen, labels[chosen]


def _initials(labels: Mapping[int, str], sex: Sex) -> set[str]:
    """What marks `sex`, if the columns have a pair: M beside F, H beside M, or qx beside qy."""
    used = set().union(*map(words, labels.values()))
    pairs = [pair for pair in ("mf", "hm") if set(pair) <= used]
    if not pairs and used.isdisjoint({"male", "female"}):
        return {name + "xy"[sex == "female"] for name in "ql" if {f"{name}x", f"{name}y"} <= used}
    return {pairs[0][sex == "female"]} if len(pairs) == 1 else set()


def is_central(label: str, title: str) -> bool:
    """Whether these are deaths per year lived, as in the Human Mortality Database's Mx files."""
    titled = re.search("deathrates(period|cohort)|central(death|mortality)?rate", fold(title))
    found = words(label)
    return not found & (_DEATH_RATES | _SURVIVORS) and bool(titled or found & {"mx", "central"})


def is_base_rate(label: str) -> bool:
    return bool(words(label) & _DEATH_RATES) and not is_improvement(label)


def _is_life_table(labels: Mapping[int, str]) -> bool:
    """False where the columns are for different sexes, so that taking any would be a choice."""
    return len({frozenset(words(label) & {"male", "female"}) for label in labels.values()}) == 1


def _no_choice(labels: list[str], column: str | None, several: bool, wanted: Wanted) -> str:
    if not labels:
        return "it has no column of numbers beside its ages. Add one, such as q."
    if several:
        fault = "several columns could hold the rates"
    elif column is not None:
        fault = f"no column of numbers is named {quoted(column)}"
    else:
        kind = {"improvement": "improvement", "mortality": "death rates q, or survivors l(x)"}
        fault = f"no column seems to hold {kind.get(wanted, 'the rates')}"
    return f"{fault}. Set column to one of {listed(labels)}, or to words of it."
