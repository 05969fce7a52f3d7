"""`alm bonds`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.common import JsonOption, OutOption, SetOption, deliver

if TYPE_CHECKING:
    from alm.report.report import Report


def bonds(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A price list, or a scenario.")],
    market: Annotated[
        str | None,
        typer.Option(metavar="M", help="us-treasury, uk-gilt, us-corporate or eur-government."),
    ] = None,
    settlement: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="By default, the list's date plus the market's lag."),
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Show what is read from a bond list, with accrued interest, yield, duration and convexity.

    --set takes the keys of a scenario's [bonds], such as terms=terms.csv.

    Example: alm bonds prices.csv --market us-treasury --settlement 2026-08-25
    """

    def make() -> "Report":
        from alm.inputs.schema.loading import parse_settings
        from alm.report.bonds import bonds_report
        from alm.study.bonds import study_bonds

        return bonds_report(study_bonds(file, market, settlement, parse_settings(settings or ())))

    deliver(make, as_json, out, page=False)
