import alm
from liabilities import RateTable, annuity, dependent_rates, life_expectancy
from liabilities import load_improvement, load_table

men = load_table("soa:3532").joined(load_table("soa:3534"), 62)
men = men.improved(load_improvement("soa:3610", base_year=2012))
men.rates([65, 66], year=2027)
annuity(men, 55, 0.04, deferral=7, frequency=12, rule="woolhouse", year=2027)
life_expectancy(men.for_generation(1962), 65)
men.description

standard = RateTable.makeham(0.00022, 2.7e-6, 1.124)
assert round(annuity(standard, 65, 0.05, joint=(standard, 65)), 4) == 11.6831
dependent_rates([0.01, 0.03, 0.06], "uniform")

# A scenario's keys, for any source.
alm.read_rate_table("soa:3123", part="healthy annuitant", shift=-1).frame()
