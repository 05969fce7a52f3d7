"""Gives `alm` the class that it shares with `liabilities`."""

from liabilities.notices import Notice

__all__ = ["Notice"]
