"""Tables of named figures, each with its standard error if the frame has one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.report.exhibit import Exhibit
from alm.report.formats import Format

Lines = Mapping[str, tuple[str, Format]]
"""A heading and a format for each figure."""


def down(title: str, frame: pd.DataFrame, lines: Lines) -> Exhibit:
    """A column for each figure."""
    cells = {heading: _cells(frame, key, write) for key, (heading, write) in lines.items()}
    numeric = [heading for heading, write in lines.values() if write is not str]
    return Exhibit(title, pd.DataFrame(cells), dict.fromkeys(numeric, str))


def across(title: str, frame: pd.DataFrame, headers: list[str], lines: Lines) -> Exhibit:
    """A row for each figure that the frame has."""
    rows = [
        [heading, *cells]
        for key, (heading, write) in lines.items()
        if key in frame and any(cells := _cells(frame, key, write))
    ]
    return Exhibit(title, pd.DataFrame(rows, columns=["", *headers]), dict.fromkeys(headers, str))


def _cells(frame: pd.DataFrame, key: str, write: Format) -> list[str]:
    """Each figure, with its standard error where that can be seen."""
    errors = frame.get(f"{key}_error", [np.nan] * len(frame))
    return [
        ""
        if pd.isna(figure)
        else write(figure)
        + ("" if pd.isna(error) or write(error) == write(0) else f" ± {write(error)}")
        for figure, error in zip(frame[key], errors, strict=True)
    ]
