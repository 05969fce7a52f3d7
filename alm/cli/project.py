"""`alm project`."""

from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.common import JsonOption, OutOption, ScenarioArgument, SetOption, deliver
from alm.cli.progress import progress_bar

if TYPE_CHECKING:
    from alm.report.report import Report


def project(
    file: ScenarioArgument,
    member: Annotated[
        str | None,
        typer.Option("--member", metavar="ID", help="Show one member's calculation, year by year."),
    ] = None,
    per_member: Annotated[
        bool, typer.Option("--per-member", help="Also give each member's reserves and costs.")
    ] = False,
    as_json: JsonOption = False,
    out: OutOption = None,
    settings: SetOption = None,
) -> None:
    """Project the payments and value them, with no portfolio.

    \b
    Example:
      alm project scenario.toml --set liabilities.plan.indexation=2%
    """

    def make() -> "Report":
        from alm.inputs.schema.loading import parse_settings
        from alm.report.project import project_report
        from alm.study.study import project
        from liabilities.errors import InputError

        with progress_bar("Projecting") as progress:
            changes = parse_settings(settings or ())
            study = project(file, changes, member=member, progress=progress)
        if per_member and study.liabilities.valuation is None:
            raise InputError("--per-member needs a census and a [curve]. Add them, or drop it.")
        return project_report(study, per_member=per_member)

    deliver(make, as_json, out)
