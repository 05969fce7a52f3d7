"""A result that is the caller's own, so that a change to it in place cannot reach the cache."""

from copy import deepcopy
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy import sparse

from liabilities.errors import is_ours

T = TypeVar("T")


def detached(value: T) -> T:
    """Unlike `deepcopy` it shares what is read-only, such as a census, and leaves it read-only."""
    copies: dict[int, Any] = {}

    def own(part: Any) -> Any:
        if id(part) not in copies:
            copies[id(part)] = copied(part)
        return copies[id(part)]

    def copied(part: Any) -> Any:
        if isinstance(part, pd.DataFrame | pd.Series):
            return part.copy(deep=False)  # pandas copies on write.
        if isinstance(part, np.ndarray):
            return part.copy() if part.flags.writeable else part
        if sparse.issparse(part):
            return deepcopy(part)
        if type(part) is dict:
            # Another thread may be adding to it.
            return {key: own(item) for key, item in part.copy().items()}
        if type(part) in (list, tuple):
            return type(part)(map(own, part))
        if not _has_attributes(part):
            return part
        twin = copies[id(part)] = object.__new__(type(part))
        vars(twin).update(copied(vars(part)))
        return twin

    result: T = own(value)
    return result


def _has_attributes(part: object) -> bool:
    """Whether it is an object of the engine's, of which its attributes are the whole."""
    plain = type(part).__new__ is object.__new__ and not isinstance(part, BaseModel)
    return plain and is_ours(type(part)) and hasattr(part, "__dict__")
