"""The one shape in which every command hands over its result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from alm.report.exhibit import Exhibit

# A command without a page should not pay for importing one.
if TYPE_CHECKING:
    from alm.report.page.content import Page
    from alm.study.origin import Origin


@dataclass(frozen=True, eq=False)
class Report:
    """A result in each of its forms. Each is a function, so that only those asked for are built.

    `blocks` gives sentences and tables for people, `document` the JSON document less `format`
    and `warnings`, and `files` the CSV files by name, without the extension. `page` gives
    what the HTML page shows. Every table in any of them is an `Exhibit`.
    """

    blocks: Callable[[], Sequence[str | Exhibit]]
    document: Callable[[], Mapping[str, Any]]
    files: Callable[[], Mapping[str, Exhibit]] = dict
    warnings: Sequence[str] = ()
    page: "Callable[[], Page] | None" = None
    origin: "Origin | None" = None
    record: Callable[[], Mapping[str, Any]] = dict
    """What `result.json` has besides the document and the origin."""
