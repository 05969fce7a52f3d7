"""The rules of docs/pensions.md, followed for one member and one exit at a time.

It shares nothing with the engine but the tables' lookups, and is slow on purpose.
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from liabilities import Linked

MONTHS = 12 * 125
FOREVER = math.inf


class Member:
    grid = np.arange(MONTHS) / 12
    """The times of its payments."""

    def __init__(self, row, plan, basis):
        self.row, self.plan, self.basis = row, plan, basis
        self.sex = row["sex"] == "female"
        self.age = self.whole(row["age"])
        self.exact_age = self.age
        self.service = row["service"]
        self.spouse_sex = not self.sex
        if row["spouse_sex"]:
            self.spouse_sex = row["spouse_sex"] == "female"
        self.known = not math.isnan(row["spouse_age"]) or row["married"] == "yes"
        self.married = 1 if self.known else 0 if row["married"] == "no" else basis.married
        if not math.isnan(row["spouse_age"]):
            self.spouse_age = self.whole(row["spouse_age"])
        elif self.spouse_sex == self.sex:
            self.spouse_age = self.age
        else:
            self.spouse_age = self.age + basis.spouse_age_gap * (1 if self.sex else -1)
        self.curves = {}

    def whole(self, age):
        return math.floor(age + 0.5 if self.basis.age_basis == "nearest" else age)

    def rate(self, name, year, spouse=False):
        if name not in self.basis.tables:
            return 0.0
        sex, age = (self.spouse_sex, self.spouse_age) if spouse else (self.sex, self.age)
        service = 0 if math.isnan(self.service) else np.maximum(math.floor(self.service) + year, 0)
        table = self.basis.tables[name][sex]
        return table.rates(age + year, service=service, year=self.basis.first_year + year)

    def alive(self, name, start, times, spouse=False):
        """The chance of living from `start` to each time."""
        if (name, spouse) not in self.curves:
            rates = self.rate(name, np.arange(MONTHS // 12 + 1), spouse)
            self.curves[name, spouse] = rates, np.append(1, np.cumprod(1 - rates))
        rates, whole = self.curves[name, spouse]

        def survivors(time):
            year = np.floor(np.asarray(time) + 1e-9).astype(int)
            part = np.maximum(np.round(time - year, 14), 0)
            if self.basis.fractional_ages == "constant-force":
                return whole[year] * (1 - rates[year]) ** part
            return whole[year] * (1 - part * rates[year])

        return survivors(times) / survivors(start)

    def increase(self, rule, year):
        if not isinstance(rule, Linked):
            return rule
        path, past = self.basis.inflation, self.basis.past_inflation
        rate = past if year < 0 and past is not None else path[min(max(year, 0), len(path) - 1)]
        return min(max(rate, rule.floor), rule.cap)

    def grown(self, rule, start, end):
        """By whole years from `start` to `end`, which may be earlier."""
        if end < start:
            return 1 / self.grown(rule, end, start)
        return math.prod(1 + self.increase(rule, year) for year in range(start, end))

    def salary(self, year):
        if ("salary", year) not in self.curves:
            growth, past = self.basis.salary_growth, self.basis.past_salary_growth
            growth = past if year < 0 and past is not None else growth
            rises = [
                (1 + growth) * (1 + self.rate("salary_scale", each))
                for each in range(min(year, 0), max(year, 0))
            ]
            pay = self.row["salary"] * math.prod(rises) ** (1 if year > 0 else -1)
            cap = (self.plan.salary_cap or FOREVER) * self.grown(self.plan.cap_growth, 0, year)
            self.curves["salary", year] = min(pay, cap)
        return self.curves["salary", year]

    def credit(self, time):
        return min(self.service + time, self.plan.service_cap or FOREVER)

    def per_year(self, time):
        plan = self.plan
        if plan.formula == "flat":
            return plan.flat_amount
        if plan.formula == "career-average":
            return plan.accrual * self.salary(math.floor(time))
        since = time - plan.averaging_years
        years = range(math.floor(since), math.ceil(time))
        pay = sum(self.salary(year) * (min(year + 1, time) - max(year, since)) for year in years)
        return plan.accrual * pay / plan.averaging_years

    def formula(self, served, paid):
        plan = self.plan
        if plan.formula != "career-average":
            return self.credit(served) * self.per_year(paid)
        end = math.floor(paid)
        pension = self.row["pension"] * self.grown(plan.career_revaluation, 0, end)
        for year in range(math.ceil(served)):
            stop = min(year + 1, served)
            earned = self.per_year(year) * (self.credit(stop) - self.credit(year))
            pension += earned * self.grown(plan.career_revaluation, math.floor(stop), end)
        return pension

    def benefit(self, kind, time, service_until, salary_until):
        plan, served, paid = self.plan, min(time, service_until), min(time, salary_until)
        cap = (plan.pension_cap or FOREVER) * self.grown(plan.cap_growth, 0, math.floor(paid))
        if kind == "accrued":
            return min(self.formula(served, paid), cap)
        share = (self.service + served) / (self.service + time)
        if kind == "lump sum":
            return share * self.salary(math.floor(paid))
        to_come = self.credit(max(time, plan.retirement_age - self.exact_age))
        to_come -= self.credit(paid)
        return share * min(self.formula(paid, paid) + to_come * self.per_year(paid), cap)

    def installments(self, start):
        """Their times, the times at which they are valued, and their sizes for 1 a year."""
        times, valued, sizes = self.schedule
        return times, valued, sizes / self.grown(self.plan.indexation, 0, math.floor(start))

    @cached_property
    def schedule(self):
        plan = self.plan
        count, arrears = min(plan.frequency, 12), plan.timing == "arrears"
        periods = np.arange((MONTHS // 12 - 1) * count)
        times, years = (periods + arrears) / count, periods // count
        rises = [1 + self.increase(plan.indexation, year) for year in range(MONTHS // 12)]
        index = np.append(1, np.cumprod(rises))
        sizes = index[years] / plan.frequency
        if plan.frequency == 14:
            month = (self.basis.valuation_date.month + periods + arrears - 1) % 12 + 1
            sizes = sizes * (1 + np.isin(month, plan.extra_months))
        if plan.frequency == 1 and arrears:
            # Each half-year earns half of the payment at the year's end.
            return np.append(times - 0.5, times), np.tile(times, 2), np.tile(sizes / 2, 2)
        if self.basis.fractional_ages != "woolhouse":
            return times, times, sizes
        late = times - years
        shared = np.append(sizes * (1 - late), sizes * late)
        return np.tile(times, 2), np.append(years, years + 1.0), shared

    def until_first_date(self, start):
        """What is paid at once on 1 a year."""
        return -start % (1 / min(self.plan.frequency, 2)) * (self.plan.timing == "advance")

    def due(self, times, start):
        return times > start + 1e-9 if self.plan.timing == "arrears" else times > start - 1e-9

    def spouse_alive(self, start, times):
        since = 0 if self.known else start
        return self.married * self.alive("survivor_mortality", since, times, spouse=True)

    def pension(self, flows, amount, start, cause, table, guarantee, commutation=0.0):
        if not amount:
            return
        plan = self.plan
        times, valued, sizes = self.installments(start)
        begun, released = self.due(times, start), self.due(times, start + guarantee)
        alive = np.where(released, self.alive(table, start, valued), 1)
        self.add(flows, cause, valued, amount * (1 - commutation) * sizes * begun * alive)
        self.add(flows, cause, start, amount * (1 - commutation) * self.until_first_date(start))
        if commutation:
            self.add(flows, "commutation", start, amount * commutation * plan.commutation_factor)
        if cause != "spouse":
            widowed = (1 - alive) * self.spouse_alive(start, valued)
            self.add(flows, "spouse", valued, amount * plan.spouse_fraction * sizes * widowed)

    def widow(self, flows, amount, start):
        if not amount:
            return
        times, valued, sizes = self.installments(start)
        chance = self.due(times, start) * self.spouse_alive(start, valued)
        self.add(flows, "spouse", valued, amount * sizes * chance)
        opening = self.until_first_date(start) * self.spouse_alive(start, start)
        self.add(flows, "spouse", start, amount * opening)

    def deferral(self, flows, amount, start):
        plan, end = self.plan, max(self.plan.retirement_age - self.age, 0)

        def level(time):
            year = math.floor(time)
            rise = 1 + self.increase(plan.revaluation, year)
            return self.grown(plan.revaluation, 0, year) * rise ** (time - year)

        def alive(time):
            return self.alive("active_mortality", start, max(time, start))

        for year in range(math.floor(start), end) if plan.death_in_deferment_fraction else ():
            dying = (alive(year) - alive(year + 1)) * level(year + 0.5) / level(start)
            self.widow(flows, amount * plan.death_in_deferment_fraction * dying, year + 0.5)
        amount *= alive(end) * level(end) / level(start)
        rules = plan.guarantee_years, plan.commutation
        self.pension(flows, amount, end, "deferred", "mortality", *rules)

    def has_points(self, time):
        points = self.exact_age + time + self.service + time
        return points + 1e-9 >= (self.plan.unreduced_points or FOREVER)

    def of_age(self, time):
        return self.exact_age + time + 1e-9 >= self.plan.retirement_age

    def unreduced(self, time):
        return self.of_age(time) or self.has_points(time)

    def eligible(self, time):
        return self.unreduced(time) or (
            self.exact_age + time + 1e-9 >= self.plan.early_retirement_age
            and self.service + time + 1e-9 >= self.plan.early_retirement_service
        )

    def kept(self, time):
        """After the cut for early retirement."""
        plan, age = self.plan, self.exact_age + time
        if self.unreduced(time):
            return 1
        if isinstance(plan.early_reduction, dict):
            ages, cuts = zip(*sorted(plan.early_reduction.items()), strict=True)
            return 1 - np.interp(age, [*ages, plan.retirement_age], [*cuts, 0])
        return 1 - plan.early_reduction * (plan.retirement_age - age)

    def years(self):
        """By year: who retires at its start, who works in it, and who leaves by each cause."""
        plan, active = self.plan, 1.0
        last = max((self.basis.last_retirement_age or plan.retirement_age) - self.age, 0)
        for year in range(last):
            eligible = self.eligible(year)
            retiring = active * self.rate("retirement", year) * eligible
            rates = [
                self.rate("active_mortality", year),
                self.rate("disability", year),
                self.rate("withdrawal", year) * (self.age + year < plan.retirement_age),
                self.rate("mid_year_retirement", year) * eligible,
            ]
            working = active - retiring
            leaving = [working * rate for rate in dependent(rates, self.basis.decrements)]
            yield year, retiring, working, leaving
            active = working - sum(leaving)
        yield last, active, 0, None

    def in_service(self, flows, *until):
        plan = self.plan
        rules = plan.guarantee_years, plan.commutation
        for year, retiring, _, leaving in self.years():
            amount = retiring * self.kept(year) * self.benefit("accrued", year, *until)
            self.pension(flows, amount, year, "retirement", "mortality", *rules)
            if leaving is not None:
                self.leave(flows, leaving, year + 0.5, *until)

    def leave(self, flows, leaving, time, *until):
        plan, (dying, disabled, withdrawing, retiring) = self.plan, leaving
        rules = plan.guarantee_years, plan.commutation
        accrued = self.benefit("accrued", time, *until)
        amount = retiring * self.kept(time) * accrued
        self.pension(flows, amount, time, "retirement", "mortality", *rules)
        vested = plan.vesting_years is not None and self.service + time >= plan.vesting_years
        if vested and self.has_points(time):
            self.pension(flows, withdrawing * accrued, time, "deferred", "mortality", *rules)
        elif vested and withdrawing:
            self.deferral(flows, withdrawing * accrued, time)
        if plan.disability_pension:
            amount = disabled * self.benefit(plan.disability_pension, time, *until)
            self.pension(flows, amount, time, "disability", "disabled_mortality", rules[0])
        amount = dying * self.benefit(plan.death_in_service_pension, time, *until)
        self.widow(flows, plan.death_in_service_fraction * amount, time)
        amount = dying * self.benefit("lump sum", time, *until)
        self.add(flows, "death_lump_sum", time, plan.death_lump_sum * amount)

    def payments(self, service_until=0, salary_until=FOREVER):
        """Payments by cause, for one person."""
        flows, status = defaultdict(lambda: np.zeros(len(self.grid))), self.row["status"]
        pension = self.row["pension"]
        left = self.guarantee_left()
        if status == "active":
            self.in_service(flows, service_until, salary_until)
        elif status == "deferred":
            self.deferral(flows, pension, 0)
        elif status == "survivor":
            self.pension(flows, pension, 0, "spouse", "survivor_mortality", 0)
        elif status == "retired":
            self.pension(flows, pension, 0, "retirement", "mortality", left)
        else:
            self.pension(flows, pension, 0, "disability", "disabled_mortality", left)
        return flows

    def guarantee_left(self):
        return round(2 * max(self.plan.guarantee_years - self.row["years_in_payment"], 0)) / 2

    def add(self, flows, cause, times, amounts):
        np.add.at(flows[cause], np.searchsorted(self.grid, np.asarray(times) - 1e-9), amounts)

    def salaries(self):
        paid = np.zeros(len(self.grid))
        for year, _, working, _ in self.years() if self.row["status"] == "active" else ():
            paid[12 * year] = working * self.salary(year)
        return paid


def dependent(rates, assumption):
    if assumption == "dependent":
        return rates
    if assumption == "constant-force":
        staying = math.prod(1 - rate for rate in rates)
        return [(1 - staying) * math.log(1 - rate) / math.log(staying) for rate in rates]
    found = []
    for position, rate in enumerate(rates):
        a, b, c = rates[:position] + rates[position + 1 :]
        found.append(rate * (1 - (a + b + c) / 2 + (a * b + a * c + b * c) / 3 - a * b * c / 4))
    return found
