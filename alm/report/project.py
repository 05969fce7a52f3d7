"""The report of `alm project`."""

from dataclasses import replace
from typing import Any

import pandas as pd

from alm.report import liabilities
from alm.report.exhibit import Blocks, Exhibit
from alm.report.page.project import project_page
from alm.report.report import Report
from alm.report.units import DATE, MONEY, ORDINAL, PROBABILITY, TEXT, YEARS, Unit, Units, money
from alm.study.liabilities import LiabilityStudy
from alm.study.project import ProjectStudy
from liabilities.pension.projection import Projection
from liabilities.pension.valuation import METHODS, Valuation


def project_report(study: ProjectStudy, *, per_member: bool = False) -> Report:
    """Values of single members appear only with `per_member`, or for the member asked for."""
    return Report(
        blocks=lambda: [*filter(None, [study.scenario.title]), *_blocks(study, per_member)],
        document=lambda: _document(study, per_member),
        files=lambda: {**liabilities.files(study.liabilities), **_tables(study, per_member)},
        page=lambda: project_page(study, _blocks(study, per_member, full=True)),
        warnings=study.warnings,
        origin=study.origin,
    )


def _tables(study: ProjectStudy, per_member: bool) -> dict[str, Exhibit]:
    valuation = study.liabilities.valuation
    tables = {"payments_by_cause": _amounts(study.by_cause, year=ORDINAL)}
    if study.by_status is not None:
        tables["payments_by_status"] = _amounts(study.by_status, year=ORDINAL)
    if valuation is not None:
        tables["values_by_status"] = _amounts(valuation.by_status().reset_index(), status=TEXT)
    if study.career is not None:
        tables["career"] = Exhibit(study.career, _career_units(study.career))
    if per_member and valuation is not None:
        values, more = valuation.members(), study.liabilities.supplementary
        values = values if more is None else values.join(more)
        tables["member_values"] = _amounts(values, "Values by member", id=TEXT, status=TEXT)
    return tables


def _document(study: ProjectStudy, per_member: bool) -> dict[str, Any]:
    results = study.liabilities
    document: dict[str, Any] = {"liabilities": liabilities.document(results)}
    if study.member is not None:
        document["member"] = study.member
    if results.valuation is not None:
        totals = results.valuation.totals().to_dict()
        document["valuation"] = {**totals, "past_rate": results.valuation.past_rate}
    if results.supplementary is not None:
        document["supplementary"] = results.supplementary.sum().to_dict()
    if isinstance(results.payments, Projection):
        document["head_counts"] = liabilities.head_counts(results.payments)
    return document | _tables(study, per_member)


def _blocks(study: ProjectStudy, per_member: bool, full: bool = False) -> Blocks:
    results, whole = study.liabilities, study.member is not None
    blocks: Blocks = [f"Member {study.member} alone."] if whole else []
    blocks += [*liabilities.summary(results), *liabilities.rate_tables(results)]
    if results.key_rate_durations is not None:
        durations = results.key_rate_durations.to_frame().T.rename(columns=lambda key: f"{key:g}")
        units = YEARS.to(2).of(*durations.columns)
        blocks.append(Exhibit(durations, units, "Key-rate durations, by term in years"))
    if results.valuation is not None:
        blocks += _valuation(results.valuation) + _supplementary(results)
    elif results.census is not None:
        blocks.append("Add a [curve] for present values, reserves and normal costs.")
    if study.career is not None:
        blocks += _career(study.career)
    tables = _tables(study, per_member)
    blocks.append(_yearly("Payments by cause", tables["payments_by_cause"], whole or full))
    if isinstance(results.payments, Projection):
        if not whole:
            blocks.append(_yearly("Payments by today's status", tables["payments_by_status"], full))
        heads = liabilities.head_counts(results.payments, 6 if whole else 1)
        blocks.append(_yearly("Expected head counts", heads, whole or full))
    if values := tables.get("member_values"):
        blocks.append(replace(values, frame=values.frame.head(50)))
        if (count := len(values.frame)) > 50:
            blocks.append(f"These are the first 50 of {count:,}. --out writes them all as CSV.")
    return blocks


def _valuation(valuation: Valuation) -> Blocks:
    totals = valuation.totals()
    methods = pd.DataFrame(
        {
            "method": [method.replace("_", " ") for method in METHODS],
            "reserve": [totals[f"{method}_reserve"] for method in METHODS],
            "normal cost": [totals[f"{method}_normal_cost"] for method in METHODS],
        }
    )
    by_status = valuation.by_status()[["benefits", f"{METHODS[0]}_reserve"]].reset_index()
    by_status.columns = pd.Index(["status", "all service", "earned to date"])
    amount = money(totals["benefits"])
    return [
        _amounts(by_status, "Value of benefits", status=TEXT),
        _amounts(methods, "Funding methods", method=TEXT),
        f"Entry age, prospective: benefits {amount(totals['benefits'])} less future normal costs "
        f"{amount(totals['future_normal_costs'])}. Retrospective, with the past at "
        f"{valuation.past_rate:.2%}: {amount(totals['retrospective_reserve'])}.",
    ]


def _supplementary(study: LiabilityStudy) -> Blocks:
    if study.supplementary is None or study.settings is None:
        return []
    years = study.settings.amortization_years
    term = "until retirement" if years is None else f"for up to {years} years"
    labels = {
        "supplementary_reserve": "supplementary reserve",
        "fund_change": "less the fund's change in value",
        "unfunded": "left to pay off",
        "yearly_cost": f"a year for active members, {term}",
        "at_once": "at once for the others",
    }
    totals = study.supplementary.sum()
    table = pd.DataFrame({"item": labels.values(), "amount": [totals[key] for key in labels]})
    return [_amounts(table, f"After the move from {study.settings.previous_rate:.2%}", item=TEXT)]


def _career_units(career: pd.DataFrame) -> Units:
    """Each exit has a column for its probability, and one for its benefit."""
    benefits = [name for name in career.columns if name.endswith("_benefit")]
    units = PROBABILITY.to(4).of(*career.columns) | MONEY.to(2).of("salary", *benefits)
    return units | {"time": YEARS, "age": YEARS, "service": YEARS.to(2), "birthday": DATE}


def _career(career: pd.DataFrame) -> Blocks:
    labels = [name for name in ("time", "age", "birthday") if name in career]
    early = [str(name) for name in career if "_before_birthday" in str(name)]
    parts = {"": career.drop(columns=early)}
    if early:
        rows = career.loc[career[early].fillna(0).any(axis=1), [*labels, *early]]
        named = rows.rename(columns=lambda name: name.replace("_before_birthday", ""))
        parts[", for those due to retire, halfway to the birthday"] = named
    blocks: Blocks = []
    for whose, years in parts.items():
        units = _career_units(years)
        earned = [
            key for key in years.columns if key == "service" or units[key].quantity == "money"
        ]
        headings = {key: key.removesuffix("_benefit").replace("_", " ") for key in earned}
        working = "" if whose else "of working in the year from each time, and "
        blocks += [
            Exhibit(years.drop(columns=earned), units, f"Probability {working}of each exit{whose}"),
            Exhibit(
                years,
                units,
                f"The benefit that each exit starts{whose}",
                {"time": "time", "age": "age"} | headings,
            ),
        ]
    return blocks


def _yearly(title: str, exhibit: Exhibit, whole: bool) -> Exhibit:
    table = exhibit.frame
    table = table.loc[:, table.any() | (table.columns == "year")]
    year = table["year"]
    shown = whole | (year <= 5) | ((year <= 30) & (year % 5 == 0)) | (year % 10 == 0)
    note = "" if shown.all() else " (some years; --out and --json have all)"
    return Exhibit(table[shown], exhibit.units, title + note)


def _amounts(table: pd.DataFrame, title: str = "", **labels: Unit) -> Exhibit:
    """All but the `labels` are money, whatever a cause may be called."""
    return Exhibit(table, MONEY.of(*table.columns) | labels, title)
