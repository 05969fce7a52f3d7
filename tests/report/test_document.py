import json
from datetime import date

import numpy as np
import pandas as pd

from alm.report.document import Encoded, encode
from alm.report.exhibit import Exhibit
from alm.report.units import as_given


def test_tables_and_arrays_are_plain_json():
    frame = pd.DataFrame(
        {
            '5% "a"': [0.1, np.nan, -np.inf],
            "text": ["%s\n", None, "ñ"],
            "day": pd.to_datetime(["2026-08-25", None, "2027-01-01"]),
            "7": [1, 2, 3],
        }
    )
    rows, none = (Exhibit(each, as_given(frame)) for each in (frame, frame[:0]))
    value = {"rows": rows, "none": none, "array": np.array([1e-300, 1e22]), "empty": {}}
    value["nested"] = [Encoded(encode({"day": date(2026, 8, 25), "list": ["a\nb", True]}))]
    assert json.loads(encode(value)) == {
        "rows": [
            {'5% "a"': 0.1, "text": "%s\n", "day": "2026-08-25", "7": 1},
            {'5% "a"': None, "text": None, "day": None, "7": 2},
            {'5% "a"': None, "text": "ñ", "day": "2027-01-01", "7": 3},
        ],
        "none": [],
        "array": [1e-300, 1e22],
        "empty": {},
        "nested": [{"day": "2026-08-25", "list": ["a\nb", True]}],
    }
