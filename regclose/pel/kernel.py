"""One generation's contracts, rolled forward a year at a time on each rate path. Compiled."""

from typing import NamedTuple

import numpy as np
from numba import njit

from regclose.market.curve import Floats

GROUPS_IN_CACHE = 128
"""Rolled through all the years together: on 100 paths, their state takes half a megabyte."""


class Contracts(NamedTuple):
    """Groups of like contracts. Amounts are for one contract, so that caps can apply."""

    number: Floats
    age: Floats
    balance: Floats
    paid_in: Floats
    entitlement: Floats
    """The loan that the rights acquired so far allow, before its cap."""
    loan_rate: float
    deposit_cap: float
    loan_cap: float
    deposit_years: float
    rights_years: float
    life_years: float
    repayment: Floats
    """The average balance in each year of a loan of 1, at `loan_rate`."""
    loan_rates: Floats | None = None
    """Each group's own loan rate, where it depends on when its rights were earned."""
    repayment_terms: Floats | None = None
    """`repayment` at another rate adds these two rows, times the difference and its square."""


class Rates(NamedTuple):
    """Each is `[year, path]`, as seen at the start of the year."""

    savings: Floats
    reference: Floats
    mortgage: Floats
    entitlement: Floats
    """The loan that a balance of 1 earns in the year."""
    loan: Floats
    """The rate of that loan."""


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _position(gaps: Floats, market: Floats, contract: Floats) -> Floats:
    """Where each path's gap falls among the tabulated ones, as an index with a fraction."""
    position = np.zeros(len(market))
    for upper in range(1, len(gaps)):
        start, width = gaps[upper - 1], gaps[upper] - gaps[upper - 1]
        for path in range(len(market)):
            position[path] += min(max((market[path] - contract[path] - start) / width, 0.0), 1.0)
    return position


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _interpolate(rates: Floats, position: Floats, into: Floats) -> None:
    for path in range(len(position)):
        below = int(position[path])
        above = min(below + 1, len(rates) - 1)
        into[path] = rates[below] + (position[path] - below) * (rates[above] - rates[below])


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _conversions(gaps: Floats, rates: Floats, market: Floats, own: Floats, into: Floats) -> None:
    """The conversion at each path's own gap. As a sum of ramps, several paths go at once."""
    into.fill(rates[0])
    for upper in range(1, len(gaps)):
        start, width = gaps[upper - 1], gaps[upper] - gaps[upper - 1]
        slope = (rates[upper] - rates[upper - 1]) / width
        if slope != 0:
            for path in range(len(market)):
                into[path] += slope * min(max(market[path] - own[path] - start, 0.0), width)


def roll_forward(
    contracts: Contracts, rates: Rates, gaps: Floats, behaviour: Floats
) -> tuple[Floats, Floats, Floats]:
    """Savings at the start of each year, and the balance and result of new loans: `[year, path]`.

        deposit        = min(deposit rate × balance, cap − paid in), in the deposit years only
        entitlement   += balance × what a balance of 1 earns, in the rights years only
        loans granted  = contracts × closure rate × conversion rate × min(entitlement, loan cap)
        balance        = balance × (1 + savings rate) + deposit
        contracts     ×= 1 − closure rate

    A limit that falls within a year applies pro rata. A loan keeps, for life, its gap to the
    mortgage rate of the year in which it is granted. Neither paths nor groups ever mix, so blocks
    change no digit, and a book is worth the sum of its parts.
    """
    years, paths = rates.savings.shape
    own_rates = contracts.loan_rates
    floats = own_rates is not None or bool((rates.loan != contracts.loan_rate).any())
    if own_rates is None:
        own_rates = np.full_like(contracts.number, contracts.loan_rate)
    opening = np.stack(
        [contracts.number, contracts.balance, contracts.paid_in, contracts.entitlement, own_rates]
    )
    savings, granted = np.zeros((years, paths)), np.zeros((4, years, paths))
    plain = contracts._replace(loan_rates=None, repayment_terms=None)
    for first in range(0, len(contracts.age), GROUPS_IN_CACHE):
        part = slice(first, first + GROUPS_IN_CACHE)
        state = np.repeat(opening[:, part, None], paths, axis=2)
        own = plain._replace(age=contracts.age[part])
        _roll(own, rates, gaps, behaviour, floats, *state, savings, granted)

    profile = [
        contracts.repayment,
        *(() if contracts.repayment_terms is None else contracts.repayment_terms),
    ]
    margin = contracts.loan_rate - rates.mortgage
    loans, loan_results = np.zeros((2, years, paths))
    for power, balances in enumerate(profile):
        result = granted[power] * margin + granted[power + 1]
        for later, owed in enumerate(balances[:years]):
            loans[later:] += owed * granted[power, : years - later]
            loan_results[later:] += owed * result[: years - later]
    return savings, loans, loan_results


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _roll(
    contracts: Contracts,
    rates: Rates,
    gaps: Floats,
    behaviour: Floats,
    floats: bool,
    number: Floats,
    balance: Floats,
    paid_in: Floats,
    entitlement: Floats,
    loan_rate: Floats,
    savings: Floats,
    granted: Floats,
) -> None:
    """Short loops over paths, each on few arrays, let the processor take several paths at once.

    `granted[k]` is Σ loans × (their rate − `contracts.loan_rate`)^k.
    """
    years, paths = savings.shape
    deposit_rate, closure, conversion = np.zeros(paths), np.zeros(paths), np.zeros(paths)
    lent, fixed_rate = np.zeros(paths), np.zeros(paths)
    fixed_rate.fill(contracts.loan_rate)
    for year in range(years):
        savings_rate, earns, held = rates.savings[year], rates.entitlement[year], savings[year]
        mortgage, new_rate, all_lent = rates.mortgage[year], rates.loan[year], granted[0, year]
        savings_gap = _position(gaps, rates.reference[year], savings_rate)
        loan_gap = _position(gaps, mortgage, fixed_rate)
        age_read = -1
        for cell in range(len(number)):
            age = contracts.age[cell] + year
            in_force = min(contracts.life_years - age, 1.0)
            if in_force <= 0:
                continue
            may_deposit = min(max(contracts.deposit_years - age, 0.0), 1.0)
            may_earn = min(max(contracts.rights_years - age, 0.0), in_force)
            if age_read != min(int(age), behaviour.shape[1] - 1):
                age_read = min(int(age), behaviour.shape[1] - 1)
                _interpolate(behaviour[:, age_read, 0], savings_gap, deposit_rate)
                _interpolate(behaviour[:, age_read, 1], savings_gap, closure)
                _interpolate(behaviour[:, age_read, 2], loan_gap, conversion)

            staying, saved, paid = number[cell], balance[cell], paid_in[cell]
            allowed, own_rate = entitlement[cell], loan_rate[cell]
            if floats:
                for path in range(paths):
                    own_rate[path] = own_rate[path] if allowed[path] > 0 else new_rate[path]
                _conversions(gaps, behaviour[:, age_read, 2], mortgage, own_rate, conversion)
            for path in range(paths):
                allowed[path] += may_earn * earns[path] * saved[path]
            for path in range(paths):
                borrowers = in_force * staying[path] * closure[path] * conversion[path]
                lent[path] = borrowers * min(allowed[path], contracts.loan_cap)
            for path in range(paths):
                all_lent[path] += lent[path]
                held[path] += in_force * staying[path] * saved[path]
            if floats:
                for power in range(1, len(granted)):
                    weighted = granted[power, year]
                    for path in range(paths):
                        lent[path] *= own_rate[path] - contracts.loan_rate
                        weighted[path] += lent[path]
                # A CEL's rights keep the rate of the year that earned them, and mix with the rest.
                for path in range(paths):
                    fresh = may_earn * earns[path] * saved[path] / max(allowed[path], 1e-300)
                    own_rate[path] += (new_rate[path] - own_rate[path]) * fresh
            for path in range(paths):
                wish = deposit_rate[path] * saved[path]
                deposit = min(
                    wish, may_deposit * wish, max(contracts.deposit_cap - paid[path], 0.0)
                )
                saved[path] = saved[path] * (1 + savings_rate[path]) + deposit
                paid[path] += deposit
            for path in range(paths):
                staying[path] *= 1 - closure[path]
