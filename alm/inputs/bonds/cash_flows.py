"""Assets given as a table of receipts."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.bonds import notation
from alm.inputs.bonds.columns import ID, LONGEST_BOND
from alm.inputs.bonds.files import Listing
from alm.inputs.bonds.layouts import PriceListLayout
from alm.inputs.payment_doubts import mention_repeats
from alm.inputs.payments import AMOUNT, DATE, TIME, payment_times
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import READ
from alm.inputs.tabular import Column, Source, Table, read_table
from alm.market.pricing import Receipts, payment_dates
from liabilities.arrays import Floats
from liabilities.errors import InputError, warn
from liabilities.timeline import SAME_TIME, dates_at, years_between


@dataclass(frozen=True, eq=False)
class StatedFlows:
    """The rows of the file. Those that are not after the valuation date have no amount."""

    table: Table
    times: Floats
    amounts: Floats

    @property
    def ids(self) -> "pd.Series[str]":
        return pd.Series(self.table.text("id"), dtype=object)

    def prices(self) -> Listing:
        """The first row of each asset, with the `price` that any of its rows gives."""
        prices = pd.Series(self.table.numbers("price", parse=notation.price, percent=True))
        first = prices.groupby(self.ids).transform("first")
        fault = "is not the price that an earlier row gives. Give each asset one"
        self.table.refuse(
            self.table.problem((prices != first) & prices.notna(), "price", fault),
            self.table.problem(prices < 0, "price", "is negative. Write what 100 of face costs"),
        )
        frame = pd.DataFrame({"id": self.ids, "price": first.where(first > 0)})
        return Listing(frame.drop_duplicates("id"), self.table, PriceListLayout())

    def receipts(self, terms: pd.DataFrame, settlement: date | None) -> Receipts:
        """Those of the assets in `terms`. Dates move to a business day of the asset's calendar."""
        owners = pd.Index(terms["id"]).get_indexer(pd.Index(self.ids)).astype(np.int64)
        used = (owners >= 0) & (self.amounts != 0)
        owners, times = owners[used], self.times[used]
        if settlement is not None and "date" in self.table:
            due = dates_at(settlement, times)
            paid = payment_dates(due, terms["calendar"].to_numpy(object), owners)
            times = np.where(paid > due, years_between(settlement, paid), times)
        return Receipts.at_times(owners, self.amounts[used], np.zeros(len(times)), times)


def read_flows(source: Source, options: ReadOptions | None, day: date | None) -> StatedFlows:
    table = read_table(source, (ID, TIME, DATE, AMOUNT, Column("price")), options)
    amounts = table.numbers("amount")
    table.refuse(
        table.problem(table.text("id") == "", "id", "has no id. Name the asset in every row"),
        table.problem(np.isnan(amounts), "amount", "has no amount. Write one, or 0"),
    )
    times = payment_times(table, day, past=True)
    gone = (times <= SAME_TIME) & (amounts != 0)
    fault = "is left out: a buyer receives only what is due after the valuation date"
    if problem := table.problem(gone, "amount", fault):
        warn(problem, "past-receipts")
    if (times <= SAME_TIME).all():
        raise InputError(f"{table.name} has no receipt after the valuation date. Check the date.")
    mention_repeats(table, (pd.factorize(table.text("id"))[0], times, amounts))
    fault = f"was read as years. If it counts months, set {READ}.per_year.time = 12"
    if "date" not in table and (problem := table.problem(times > LONGEST_BOND, "time", fault)):
        warn(problem, "times-may-be-months")
    return StatedFlows(table, times, np.where(gone, 0.0, amounts))
