"""Builds a contract from its file, with any of its values replaced by those of one policy."""

from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from typing import Literal

from alm.inputs.rate_tables import build_improvement, build_improvements, build_table, build_tables
from alm.inputs.schema.contract import ContractScenario, years_from_term
from alm.inputs.schema.tables import SEXES, ImprovementSpec, Sex, TableBySex
from liabilities.contracts import Benefit, Contract, Life, Payment, Premium
from liabilities.contracts.lives import DEAD
from liabilities.contracts.payments import Amount
from liabilities.errors import InputError, located, personal_data, warn
from liabilities.tables import Improvement, RateTable
from liabilities.tables.checks import check_sex


class Template:
    """Makes the lives and payments of a scenario. Equal lives and terms are shared."""

    def __init__(self, scenario: ContractScenario) -> None:
        self.scenario = scenario
        self.life = cache(self._life)
        self._unpriced = cache(self._build_payment)
        self._tables = cache(self._build_tables)
        times = [time for each in scenario.payments for time in (each.first, each.last)]
        self.uses_term = any(isinstance(time, str) for time in times)
        if scenario.term is not None and not self.uses_term:
            raise InputError(
                'term changes nothing, as no payment refers to it. Write last = "term" in a '
                'benefit and last = "term - 1" in a premium, or remove it.'
            )
        conditions = [
            c for each in scenario.payments for c in (each.while_ or []) + (each.on or [])
        ]
        for name in scenario.lives:
            if not any(name in condition for condition in conditions):
                warn(
                    f"no payment depends on lives.{name}. Name it in a `while` or an `on`.",
                    "unused-setting",
                    f"lives.{name}",
                )

    def contract(self) -> Contract:
        """The contract as the file gives it."""
        lives = {
            name: self.life(name, each.age, each.sex, each.state, each.duration)
            for name, each in self.scenario.lives.items()
        }
        payments = [
            self.payment(number, each.amount, each.first, each.last, self.scenario.term)
            for number, each in enumerate(self.scenario.payments)
        ]
        return Contract(lives, payments)

    def _life(
        self, name: str, age: int | None, sex: Sex | None, state: str | None, duration: int
    ) -> Life:
        section, today = self.scenario.lives[name], self.scenario.valuation_date
        tables = self._tables(name, sex)
        with located(f"lives.{name}"):
            if age is None:
                raise InputError("the key age is missing. Add it.")
            return Life(
                age,
                tables[""][DEAD] if section.mortality else None,
                transitions=None if section.mortality else tables,
                state=state,
                independent=section.independent,
                # As for pensions, a valuation on 31 December starts with the next year's rates.
                year=None if today is None else (today + timedelta(days=1)).year,
                duration=duration,
            )

    def _build_tables(self, name: str, sex: Sex | None) -> Mapping[str, Mapping[str, RateTable]]:
        section = self.scenario.lives[name]
        rows = {"": {DEAD: section.mortality}} if section.mortality else section.transitions or {}
        if section.improvement and not any(DEAD in row for row in rows.values()):
            raise InputError(
                f'lives.{name}: improvement acts on the moves to "{DEAD}", and there are none. '
                f'Call the state of death "{DEAD}", or put improvement in a table\'s own keys.'
            )
        tables: dict[str, dict[str, RateTable]] = {source: {} for source in rows}
        for source, row in rows.items():
            for target, spec in row.items():
                key = "mortality" if section.mortality else f"transitions.{source}.{target}"
                dying = target == DEAD != source
                with personal_data(None), located(f"lives.{name}.{key}"):
                    table = _for_sex(spec, sex, "mortality" if dying else "decrement")
                    if dying and section.improvement:
                        table = table.improved(_scale_for_sex(section.improvement, sex))
                tables[source][target] = table
        return tables

    def payment(
        self,
        number: int,
        amount: Amount | None,
        first: int | str | None,
        last: int | str | None,
        term: int | None,
    ) -> Payment:
        if amount is None:
            raise InputError(
                f'payments.{number}: the key amount is missing. Give a number, or "solve".'
            )
        return self._unpriced(number, first, last, term).with_amount(amount)

    def _build_payment(
        self, number: int, first: int | str | None, last: int | str | None, term: int | None
    ) -> Payment:
        section = self.scenario.payments[number]
        with located(f"payments.{number}"):
            return (Premium if section.kind == "premium" else Benefit)(
                0.0,
                while_=section.while_,
                on=section.on,
                first=_time(first, term),
                last=_time(last, term),
                indexation=section.indexation,
                schedule=section.schedule,
                name=section.name,
            )


def _for_sex(
    spec: TableBySex, sex: Sex | None, use: Literal["mortality", "decrement"]
) -> RateTable:
    if spec.male == spec.female:
        table = build_table(spec.male, use=use, sex=sex)
        check_sex(table, sex)
        return table
    return build_tables(spec, use=use)[_side(sex, "table")]


def _scale_for_sex(spec: ImprovementSpec, sex: Sex | None) -> Improvement:
    if spec.male == spec.female:
        return build_improvement(spec.male, sex)
    return build_improvements(spec)[_side(sex, "improvement")]


def _side(sex: Sex | None, what: str) -> int:
    if sex is None:
        raise InputError(
            f'the {what} differs by sex. Give the life sex = "male" or "female", or in a book a '
            "column for its sex."
        )
    return SEXES.index(sex)


def _time(time: int | str | None, term: int | None) -> int | None:
    if not isinstance(time, str):
        return time
    if term is None:
        raise InputError(f'"{time}" needs the key term, at the top of the file. Add it.')
    return term + (years_from_term(time) or 0)
