"""baselines.py WORKLOAD POLICIES RESULTS: a model of `models/` as a loop compiled by numba, on all cores."""

import sys
from collections.abc import Callable

import numba
import numpy as np
import polars as pl
from numba import njit, prange
from numpy.typing import NDArray

Column = NDArray[np.float64]
AGES, LAST_AGE, MONTHS = 200, 130, 480
# The Standard Ultimate Life Table, closed at its last age.
FORCES = 0.00022 + 2.7e-6 * 1.124 ** np.arange(AGES) * 0.124 / np.log(1.124)
RATES = np.where(np.arange(AGES) < LAST_AGE, -np.expm1(-FORCES), 1.0)
DYING = 1 - (1 - RATES) ** (1 / 12)
DISCOUNT = 1.03 ** (-np.arange(12 * AGES) / 12)
EXPENSES = 8 * 1.02 ** (np.arange(MONTHS) / 12)


def survivors(rates: Column) -> Column:
    return np.concatenate([[1.0], np.cumprod(1 - np.minimum(rates, 1))])


@njit(cache=True, inline="always")
def between(lives: Column, age: float) -> float:
    whole = int(age)
    return float(lives[whole] + (age - whole) * (lives[whole + 1] - lives[whole]))


@njit(cache=True, inline="always")
def projected(policy: Column, basis: tuple[float, float, float], flows: Column) -> float:
    """The present value. Each month's profit is added to `flows`, unless that is empty."""
    age, term, fund, premium, sum_assured, charge = policy
    mortality, lapse, growth = basis
    inforce, value = 1.0, 0.0
    for t in range(12 * int(term)):
        dying = mortality * DYING[int(age) + t // 12]
        risk = dying * max(sum_assured - fund, 0.0)
        profit = inforce * (0.04 * premium + fund * charge / 12 - 0.1 * risk - EXPENSES[t])
        value += DISCOUNT[t] * profit
        if len(flows):
            flows[t] += profit
        inforce *= (1 - dying) * (1 - lapse * min(2.0, max(0.5, fund / sum_assured)))
        fund = max(fund + 0.96 * premium - risk, 0.0) * (1 + growth) * (1 - charge / 12)
    return value


@njit(cache=True, parallel=True)
def on_bases(policies: Column, bases: Column) -> Column:
    values, nothing = np.empty((len(policies), len(bases))), np.empty(0)
    for k in prange(len(policies)):
        for b in range(len(bases)):
            values[k, b] = projected(policies[k], (bases[b, 0], bases[b, 1], bases[b, 2]), nothing)
    return values


def savings(policies: Column) -> Column:
    return on_bases(policies, np.array([[1, 0.004, 0.003]]))[:, 0]


def stresses(policies: Column) -> Column:
    bases = [[1, 0.004, 0.003], [1.15, 0.004, 0.003], [1, 0.006, 0.003], [1, 0.004, 0.001]]
    values = on_bases(policies, np.array(bases))
    return np.asarray(values[:, 0] - values[:, 1:].min(axis=1))


def scenarios(policies: Column) -> Column:
    bases = [[1, 0.004, 0.003 + 0.004 * np.sin(s)] for s in range(1, 2001)]
    return np.asarray(on_bases(policies, np.array(bases)).mean(axis=1))


@njit(cache=True, parallel=True)
def flows_by_thread(policies: Column, threads: int) -> Column:
    sums = np.zeros((threads, MONTHS))
    for thread in prange(threads):
        for k in range(thread, len(policies), threads):
            projected(policies[k], (1.0, 0.004, 0.003), sums[thread])
    return sums


def flows(policies: Column) -> Column:
    return np.asarray(flows_by_thread(policies, numba.get_num_threads()).sum(axis=0))


@njit(cache=True, parallel=True)
def reserve(policies: Column) -> Column:
    values = np.empty(len(policies))
    for k in prange(len(policies)):
        age, term, _, premium, sum_assured, _ = policies[k]
        value = sum_assured
        for t in range(12 * int(term) - 1, 11, -1):
            dying = DYING[int(age) + t // 12]
            value = max(0.0, DISCOUNT[1] * (dying * sum_assured + (1 - dying) * value) - premium)
        values[k] = value
    return values


@njit(cache=True, inline="always")
def shortfall(policy: Column, price: float) -> float:
    age, term, _, _, sum_assured, charge = policy
    fund = 0.0
    for t in range(int(term)):
        fund = (fund + price - RATES[int(age) + t] * max(sum_assured - fund, 0.0)) * (1.04 - charge)
    return float(fund - sum_assured)


@njit(cache=True, parallel=True)
def premium(policies: Column) -> Column:
    """By the secant method."""
    values = np.empty(len(policies))
    for k in prange(len(policies)):
        old, new = 1000.0, 1100.0
        old_miss = shortfall(policies[k], old)
        while abs(new - old) > 1e-7:
            miss = shortfall(policies[k], new)
            old, new, old_miss = new, new - miss * (new - old) / (miss - old_miss), miss
        values[k] = new
    return values


@njit(cache=True, parallel=True)
def with_spouses(policies: Column, members: Column, spouses: Column) -> Column:
    values = np.empty(len(policies))
    for k in prange(len(policies)):
        x, y, pension, share = policies[k]
        value, now, spouse_now = 0.0, 1 / between(members, x), 1 / between(spouses, y)
        for t in range(int(12 * (LAST_AGE + 1 - min(x, y))) + 1):
            alive = between(members, x + t / 12) * now
            value += DISCOUNT[t] * (alive + share * (1 - alive) * between(spouses, y + t / 12) * spouse_now)
        values[k] = pension * value / 12
    return values


def spouses(policies: Column) -> Column:
    return with_spouses(policies, survivors(1.25 * RATES), survivors(RATES))


@njit(cache=True, parallel=True)
def until_the_last(policies: Column, lives: Column) -> Column:
    """By three-point Gauss-Legendre quadrature between one birthday and the next."""
    values, half = np.empty(len(policies)), np.sqrt(0.15)
    for k in prange(len(policies)):
        x, y, pension, _ = policies[k]
        first, second = min(-x % 1, -y % 1), max(-x % 1, -y % 1)
        value, x_now, y_now = 0.0, 1 / between(lives, x), 1 / between(lives, y)
        for start, end in ((0.0, first), (first, second), (second, 1.0)):
            for place, weight in ((0.5 - half, 5 / 18), (0.5, 8 / 18), (0.5 + half, 5 / 18)):
                t, part = start + place * (end - start), 0.0
                for year in range(int(LAST_AGE + 2 - min(x, y))):
                    a, b = between(lives, x + t + year) * x_now, between(lives, y + t + year) * y_now
                    part += DISCOUNT[12 * year] * (a + b - a * b)
                value += weight * (end - start) * 1.03**-t * part
        values[k] = pension * value
    return values


def continuous(policies: Column) -> Column:
    return until_the_last(policies, survivors(RATES))


@njit(cache=True, parallel=True)
def guaranteed(policies: Column, tables: Column, discount: Column) -> Column:
    values = np.empty(len(policies))
    for k in prange(len(policies)):
        x, _, pension, _ = policies[k]
        lives, later = tables[int(x)], 0.0
        for t in range(60, int(12 * (LAST_AGE + 1 - x)) + 1):
            later += discount[t] * between(lives, x + t / 12)
        values[k] = pension * (discount[:60].sum() + later / between(lives, x)) / 12
    return values


def cohorts(policies: Column) -> Column:
    ages, years = np.arange(AGES), np.arange(81)
    rates = [np.where(ages < LAST_AGE, RATES * 0.9875 ** (25 - now + ages), 1) for now in range(100)]
    logs = -years * np.log1p(0.035 - 0.02 * np.exp(-years / 8))
    discount = np.exp(np.interp(np.arange(12 * 80) / 12, years, logs))
    return guaranteed(policies, np.array([survivors(own) for own in rates]), discount)


MODELS: list[Callable[[Column], Column]] = [
    savings,
    flows,
    stresses,
    scenarios,
    reserve,
    premium,
    spouses,
    continuous,
    cohorts,
]


def main() -> None:
    name, source, target = sys.argv[1:]
    frame = pl.read_csv(source)
    model = next(model for model in MODELS if model.__name__ == name)
    values = model(frame.drop("id").to_numpy(order="c").astype(np.float64, copy=False))
    keys = np.arange(MONTHS) if model is flows else frame["id"]
    pl.DataFrame({"id": keys, "value": values}).write_csv(target, float_precision=2)


if __name__ == "__main__":
    main()
