"""Reports in a terminal. Users' text is never read as markup or as control codes."""

from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from alm.report.exhibit import Exhibit
from alm.report.formats import visible


def plain(text: object, style: str = "") -> Text:
    """Text to be shown as typed, with control characters spelled out."""
    return Text(visible(text), style=style)


def show(blocks: Iterable[str | Exhibit], console: Console) -> None:
    for block in blocks:
        if isinstance(block, str):
            console.print(plain(block), soft_wrap=True)
        else:
            console.print()
            console.print(plain(block.title, "bold"), soft_wrap=True)
            console.print(_table(block), crop=False)
            console.print()


def _table(exhibit: Exhibit) -> Table:
    """Each column is one cell of many lines, which rich lays out far faster than many cells."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells, width = [], 0
    for name, numeric, lines in exhibit.written():
        header, cell = plain(name), plain("\n".join(line.replace("\n", " ") for line in lines))
        longest = max(map(cell_len, [*header.plain.split("\n"), *cell.plain.split("\n")]))
        table.add_column(header, justify="right" if numeric else "left", width=longest)
        cells.append(cell)
        width += longest + 2
    # A number that is cut short misleads, so a wide table overflows a narrow terminal instead.
    table.width = max(width - 2, 1)
    table.add_row(*cells)
    return table
