"""The same plain loop on a real calendar, with every day taken from Python's own dates."""

import calendar
import math
from datetime import date, timedelta
from functools import cache, cached_property

import numpy as np

from liabilities import Linked
from tests.liabilities.pension.plain import FOREVER, Member, dependent

YEARS = 120


def day_of(year, month, day):
    year, month = year + (month - 1) // 12, (month - 1) % 12 + 1
    return date(year, month, min(day, calendar.monthrange(year, month)[1]))


def years_on(day, years):
    return day_of(day.year + years, day.month, day.day)


def time_of(start, day):
    """Whole months, and the elapsed share of the next."""
    months = 12 * (day.year - start.year) + day.month - start.month
    months -= day_of(start.year, start.month + months, start.day) > day
    before, after = (day_of(start.year, start.month + months + n, start.day) for n in (0, 1))
    return (months + (day - before) / (after - before)) / 12


@cache
def every_day(today):
    return np.array([time_of(today, today + timedelta(n)) for n in range(366 * YEARS)])


@cache
def pay_days(today, pay_day):
    days = [day_of(today.year, today.month + n, pay_day) for n in range(12 * YEARS)]
    return [(day, time_of(today, day)) for day in days if day >= today]


class DatedMember(Member):
    def __init__(self, row, plan, basis):
        self.today, self.born = basis.valuation_date, row["birth_date"]
        exact = time_of(self.born, self.today) if self.born else row["age"]
        super().__init__(row | {"age": exact}, plan, basis)
        self.exact_age, self.grid = exact, every_day(self.today)
        self.end, self.certain = FOREVER, row["certain"] == "yes"
        if row["status"] != "active" and row["pension_end_date"]:
            self.end = time_of(self.today, row["pension_end_date"]) + 1e-6
        if row["status"] != "active" and not math.isnan(row["pension_end_age"]):
            self.end = min(self.end, self.birthday(int(row["pension_end_age"])))

    def birthday(self, age):
        return time_of(self.today, years_on(self.born, age)) if self.born else age - self.exact_age

    def alive(self, name, start, times, spouse=False):
        return np.ones_like(times) if self.certain else super().alive(name, start, times, spouse)

    @cached_property
    def rises(self):
        """The time of each increase, and the level after none, one, and so on."""
        month, day = self.today.month, self.today.day
        if self.plan.increase_on:
            month, day = map(int, self.plan.increase_on.split("-"))
        days = [day_of(self.today.year + n, month, day) for n in range(YEARS + 2)]
        times = [time_of(self.today, each) for each in days if each > self.today]
        rule, rates = self.plan.indexation, []
        for year in range(len(times)):
            if isinstance(rule, Linked):
                earlier, later = (1 + self.increase(Linked(0.9, -0.9), year + n) for n in (-1, 0))
                twelve_months = earlier ** (1 - times[0]) * later ** times[0] - 1
                rates.append(min(max(twelve_months, rule.floor), rule.cap))
            else:
                rates.append(rule)
        return np.array(times), np.cumprod([1, *np.add(rates, 1)])

    def level(self, times):
        return self.rises[1][np.searchsorted(self.rises[0], np.add(times, 1e-9))]

    @cached_property
    def schedule(self):
        plan = self.plan
        days = pay_days(self.today, 31 if plan.pay_day == "last" else plan.pay_day)
        days = [each for each in days if each[0].month in (plan.pay_months or range(1, 13))]
        times, months = np.array([(time, day.month) for day, time in days]).T
        sizes = self.level(times) / plan.frequency
        sizes *= 1 + np.isin(months, plan.extra_months) * (plan.frequency == 14)
        sizes *= (times > 0) | (plan.timing == "advance")
        sizes *= times < self.end - 1e-9
        if self.basis.fractional_ages != "woolhouse":
            return times, times, sizes
        years = np.floor(times + 1e-9)
        shared = np.append(sizes * (1 + years - times), sizes * (times - years))
        return np.tile(times, 2), np.append(years, years + 1), shared

    def installments(self, start):
        times, valued, sizes = self.schedule
        return times, valued, sizes / self.level(start)

    def until_first_date(self, start):
        return 0

    def due(self, times, start):
        return times > start - 1e-9

    def guarantee_left(self):
        if self.end < FOREVER:
            return 0
        if started := self.row["pension_start_date"]:
            return max(time_of(self.today, years_on(started, self.plan.guarantee_years)), 0)
        return max(self.plan.guarantee_years - self.row["years_in_payment"], 0)

    def pension(self, flows, amount, start, cause, table, guarantee, commutation=0.0):
        if self.row["status"] in ("active", "deferred"):
            # A new pension is guaranteed for so many years' pay days.
            days = np.unique(self.schedule[0])
            count = guarantee * min(self.plan.frequency, 12)
            guarantee = days[days > start - 1e-9][count] - start if count else 0
        if self.end < FOREVER:
            guarantee = commutation = 0
        super().pension(flows, amount, start, cause, table, guarantee, commutation)

    def deferral(self, flows, amount, start):
        plan = self.plan
        end = max(self.birthday(plan.retirement_age), 0)
        last = max(math.floor(plan.retirement_age - self.exact_age + 1e-9), 0)

        def level(time):
            year = math.floor(time)
            rise = 1 + self.increase(plan.revaluation, year)
            return self.grown(plan.revaluation, 0, year) * rise ** (time - year)

        def alive(time):
            return self.alive("active_mortality", start, float(max(time, start)))

        share = plan.death_in_deferment_fraction * (self.end == FOREVER)
        for year in range(math.floor(start), last + 1) if share else ():
            until = end if year == last else year + 1
            middle = (year + until) / 2
            dying = (alive(year) - alive(until)) * level(middle) / level(start)
            self.widow(flows, amount * share * dying, middle)
        amount *= alive(end) * level(end) / level(start)
        rules = plan.guarantee_years, plan.commutation
        self.pension(flows, amount, end, "deferred", "mortality", *rules)

    def in_year(self, year, worked):
        """The chance of each exit for one who is to work this part of the year."""
        time, basis = year + worked / 2, self.basis
        rates = [
            self.rate("active_mortality", year),
            self.rate("disability", year),
            self.rate("withdrawal", year) * (not self.of_age(time)),
            self.rate("mid_year_retirement", year) * self.eligible(time),
        ]

        def part(rate):
            constant = basis.fractional_ages == "constant-force"
            return 1 - (1 - rate) ** worked if constant else rate * worked

        if basis.decrements == "dependent":
            return [rate * part(sum(rates)) / sum(rates) for rate in rates]
        return dependent([part(rate) for rate in rates], basis.decrements)

    def years(self):
        """Each year, the age reached in it, the wait for that day, and who is due to retire."""
        active, last = 1.0, self.basis.last_retirement_age or self.plan.retirement_age
        first = math.ceil(self.exact_age - 1e-9)
        if first > last:
            yield 0, None, 0, 1, 0
        for year, age in enumerate(range(first, last + 1)):
            wait, rate = max(first - self.exact_age, 0), float(age == last)
            if age < last and "retirement" in self.basis.tables and self.eligible(year + wait):
                served = math.floor(self.service + year + wait + 1e-9)
                rate = self.basis.tables["retirement"][self.sex].rates(age, service=served)
            yield year, age, wait, active * rate, active * (1 - rate)
            active *= (1 - rate) * (1 - sum(self.in_year(year, 1)))

    def in_service(self, flows, *until):
        rules = self.plan.guarantee_years, self.plan.commutation
        for year, age, wait, due, working in self.years():
            if working:
                self.leave(flows, working * np.array(self.in_year(year, 1)), year + 0.5, *until)
            if due and wait > 1e-9:
                leaving = due * np.array(self.in_year(year, wait))
                self.leave(flows, leaving, year + wait / 2, *until)
                due -= leaving.sum()
            amount = due * self.kept(year + wait) * self.benefit("accrued", year + wait, *until)
            day = self.birthday(age) if age else 0
            self.pension(flows, amount, day, "retirement", "mortality", *rules)

    def salaries(self):
        paid = {"": np.zeros(len(self.grid))}
        for year, _, wait, due, working in self.years() if self.row["status"] == "active" else ():
            self.add(paid, "", year, (working + due * wait) * self.salary(year))
        return paid[""]
