"""The report of `alm project`."""

from typing import Any

import pandas as pd

from alm.report import liabilities
from alm.report.exhibit import Blocks, Exhibit
from alm.report.formats import decimals, money, spaced
from alm.report.page.project import project_page
from alm.report.report import Report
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


def _tables(study: ProjectStudy, per_member: bool) -> dict[str, pd.DataFrame]:
    valuation = study.liabilities.valuation
    tables = {
        "payments_by_cause": study.by_cause,
        "payments_by_status": study.by_status,
        "values_by_status": valuation.by_status().reset_index() if valuation else None,
        "career": study.career,
        "member_values": _member_values(study.liabilities) if per_member else None,
    }
    return {name: table for name, table in tables.items() if table is not None}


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
        document["head_counts"] = results.payments.head_counts().reset_index()
    return document | _tables(study, per_member)


def _member_values(study: LiabilityStudy) -> pd.DataFrame | None:
    if study.valuation is None:
        return None
    values = study.valuation.members()
    return values if study.supplementary is None else values.join(study.supplementary)


def _blocks(study: ProjectStudy, per_member: bool, full: bool = False) -> Blocks:
    results, whole = study.liabilities, study.member is not None
    blocks: Blocks = [f"Member {study.member} alone."] if whole else []
    blocks += [*liabilities.summary(results), *liabilities.rate_tables(results)]
    if results.key_rate_durations is not None:
        durations = results.key_rate_durations.to_frame().T.rename(columns=lambda key: f"{key:g}")
        formats = dict.fromkeys(durations.columns, decimals(2))
        blocks.append(Exhibit("Key-rate durations, by term in years", durations, formats))
    if results.valuation is not None:
        blocks += _valuation(results.valuation) + _supplementary(results)
    elif results.census is not None:
        blocks.append("Add a [curve] for present values, reserves and normal costs.")
    if study.career is not None:
        blocks += _career(study.career)
    blocks.append(_yearly("Payments by cause", study.by_cause, whole or full))
    if isinstance(results.payments, Projection) and study.by_status is not None:
        if not whole:
            blocks.append(_yearly("Payments by today's status", study.by_status, full))
        heads = results.payments.head_counts().reset_index()
        blocks.append(_yearly("Expected head counts", heads, whole or full, 6 if whole else 1))
    if per_member and (values := _member_values(results)) is not None:
        blocks.append(_amounts("Values by member", values.head(50), labels=2))
        if len(values) > 50:
            blocks.append(
                f"These are the first 50 of {len(values):,}. --out writes them all as CSV."
            )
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
        _amounts("Value of benefits", by_status),
        _amounts("Funding methods", methods),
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
    return [_amounts(f"After the move from {study.settings.previous_rate:.2%}", table)]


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
        earned = [
            name for name in years if name in ("service", "salary") or "_benefit" in str(name)
        ]
        chances = spaced(years.drop(columns=earned))
        formats = dict.fromkeys(chances.columns[len(labels) :], decimals(6))
        benefits = years[["time", "age", *earned]].rename(
            columns=lambda name: name.removesuffix("_benefit")
        )
        working = "" if whose else "of working in the year from each time, and "
        blocks += [
            Exhibit(f"Probability {working}of each exit{whose}", chances, formats),
            _amounts(f"The benefit that each exit starts{whose}", benefits, labels=2, places=2),
        ]
    return blocks


def _yearly(title: str, table: pd.DataFrame, whole: bool, places: int | None = None) -> Exhibit:
    table = table.loc[:, table.any() | (table.columns == "year")]
    year = table["year"]
    shown = whole | (year <= 5) | ((year <= 30) & (year % 5 == 0)) | (year % 10 == 0)
    note = "" if shown.all() else " (some years; --out and --json have all)"
    return _amounts(title + note, table[shown], places=places)


def _amounts(
    title: str, table: pd.DataFrame, labels: int = 1, places: int | None = None
) -> Exhibit:
    """The first columns are labels, and the rest amounts of like size."""
    table = spaced(table)
    amounts = table.iloc[:, labels:]
    write = money(float(amounts.abs().max().max())) if places is None else decimals(places)
    return Exhibit(title, table, dict.fromkeys(amounts.columns, write))
