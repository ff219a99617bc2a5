"""Rates that need a solver: loans with a disagio, and loans with charges."""

from dataclasses import fields
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from assets.mir.frames import whole
from assets.mir.indicators import CELLS
from assets.mir.inputs import BANK, CONTRACT, NEW_BUSINESS, SOURCE_LINE
from assets.mir.schedules import (
    APRC_FORMULA,
    PAYMENTS,
    SCHEDULED_LOANS,
    as_arrays,
    scheduled_loans,
)
from assets.mir.settings import MirSettings
from regclose.mir.aprc import Floats, Loans, aprc
from regclose.mir.schedules import HALF_A_MONTH
from resources.declarations.contracts import INTEGER, MONEY, NUMBER, TEXT, Check, Column, Table
from resources.declarations.module import computed
from resources.declarations.queries import reads_of
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

BILLION = 10**9
WITH_DISAGIO = "mir/loans_with_disagio"

DISAGIO_LOANS = Table(
    name="mir.disagio_loans",
    description="One row for each new loan that is paid out below par.",
    key=("bank_id", "contract_id", "source_line"),
    columns=(
        BANK,
        CONTRACT,
        SOURCE_LINE,
        Column("amount", MONEY, "The amount lent."),
        Column("disagio", MONEY, "The part of it that is kept back."),
        Column(
            "spread_over_months",
            NUMBER,
            "The initial fixation if it is of a year or more, else the maturity.",
        ),
        Column(
            "rate_pct",
            NUMBER,
            "Its rate in the indicators; empty if there is none.",
            optional=True,
            formula="the yearly rate at which the payments of spread_over_months, and the balance "
            "then, are worth amount - disagio",
        ),
    ),
)

APRC = Table(
    name="mir.aprc",
    description=(
        "One row for each bank and purpose of household loans with charges or irregular "
        "payments. For any other loan, the APRC is its rate."
    ),
    key=("bank_id", "instrument"),
    columns=(
        BANK,
        Column("instrument", TEXT, "Consumption or house purchase."),
        Column("contracts", INTEGER, "Loans that have an APRC.", formula="count of loans"),
        Column("volume", MONEY, "Their amount.", formula="sum of amount"),
        Column(
            "aprc_pct",
            NUMBER,
            "Their annual percentage rate of charge.",
            formula=f"mean, weighted by amount, of {APRC_FORMULA}",
        ),
    ),
    checks=(
        Check(
            "charges_are_delivered",
            "Household loans come with their charges (write 0 if there are none); without them, "
            "indicators 30 and 31 are only the plain rate.",
            blocking=False,
        ),
    ),
)

LOANS_WITHOUT_APRC = Table(
    name="mir.loans_without_aprc",
    description="One row for each loan left out of indicators 30 and 31, as it has no APRC.",
    key=("bank_id", "contract_id", "source_line"),
    columns=(
        BANK,
        CONTRACT,
        SOURCE_LINE,
        Column("amount", MONEY, "The amount lent."),
        Column("reason", TEXT, "Why.", codes=("charges_take_the_whole_loan", "no_solution")),
    ),
    checks=(
        Check(
            "every_loan_has_an_aprc",
            "Every loan has an APRC; one without is left out of indicators 30 and 31.",
            blocking=False,
        ),
    ),
)


@computed(
    DISAGIO_LOANS,
    reads=[*dict.fromkeys(reads_of(WITH_DISAGIO) + reads_of(PAYMENTS)), SCHEDULED_LOANS],
    needs_any=[NEW_BUSINESS],
)
def disagio_loans(closing: Closing[MirSettings]) -> "pd.DataFrame | None":
    loans = whole(closing, WITH_DISAGIO)
    if loans.empty:
        return None
    loans.index = loans.source_line.to_numpy()
    rate = aprc(_as_loans(loans.assign(upfront_charges=loans.disagio, periodic_charges=0.0)))
    loans["rate_pct"] = 100 * rate
    scheduled = loans.index.intersection(closing.read(SCHEDULED_LOANS).source_line)
    if len(scheduled):
        flows = whole(closing, PAYMENTS)
        own, schedules, contracts = as_arrays(flows[flows.source_line.isin(scheduled)])
        years = loans.spread_over_months[own.source_line].to_numpy() / 12
        shortened = schedules.repaid_after(years, contracts.agreed_rate)
        for_life, disagio = years > contracts.years - HALF_A_MONTH, own.disagio.to_numpy()
        rate = np.where(for_life, schedules.rate(disagio), shortened.rate(disagio))
        loans.loc[own.source_line, "rate_pct"] = 100 * rate
    return loans[list(DISAGIO_LOANS.column_names)]


def _as_loans(loans: "pd.DataFrame") -> Loans:
    return Loans(**{e.name: loans[e.name].to_numpy() for e in fields(Loans) if e.name in loans})


@computed(
    APRC, LOANS_WITHOUT_APRC, reads=[*reads_of("mir/aprc_loans"), CELLS], needs_any=[NEW_BUSINESS]
)
def solved_loans(closing: Closing[MirSettings]) -> "tuple[pd.DataFrame, pd.DataFrame]":
    """Streams the loans through the solver and keeps only totals, whatever their number."""
    import pandas as pd

    if not closing.rows_named(CELLS, "own_aprc=true", most=1):
        return pd.DataFrame(), pd.DataFrame()
    scheduled = closing.read(SCHEDULED_LOANS).set_index("source_line").aprc_pct
    totals, unsolved = [], []
    for loans in closing.batches("mir/aprc_loans"):
        rate_pct = 100 * aprc(_as_loans(loans))
        has_schedule = loans.has_schedule.to_numpy()
        rate_pct[has_schedule] = scheduled[loans.source_line[has_schedule]]
        unsolved += loans.source_line[np.isnan(rate_pct)].tolist()
        totals.append(_totals(loans, rate_pct))
    return _mean_rates(totals), _named(closing, unsolved)


def _totals(loans: "pd.DataFrame", rate_pct: Floats) -> "pd.DataFrame":
    """Sums as integers, so that neither the order of the loans nor the batches can matter."""
    import pandas as pd

    solved = ~np.isnan(rate_pct)
    amount = loans.amount.to_numpy() * solved
    fraction, whole = np.modf(amount * np.nan_to_num(rate_pct))
    terms = {
        "contracts": solved,
        "thousandths": np.rint(amount * 1000),
        "whole": whole,
        "billionths": np.rint(fraction * BILLION),
    }
    integers = pd.DataFrame({name: values.astype(np.int64) for name, values in terms.items()})
    return integers.groupby([loans.bank_id, loans.for_house], sort=False).sum()


def _mean_rates(totals: "list[pd.DataFrame]") -> "pd.DataFrame":
    import pandas as pd

    if not totals:
        return pd.DataFrame()
    sums = pd.concat(totals).astype(object).groupby(level=[0, 1]).sum().reset_index()
    return pd.DataFrame(
        {
            "bank_id": row.bank_id,
            "instrument": "loan_house_purchase" if row.for_house else "loan_consumption",
            "contracts": row.contracts,
            "volume": Decimal(row.thousandths) / 1000,
            "aprc_pct": (row.whole * BILLION + row.billionths) * 1000 / (row.thousandths * BILLION),
        }
        for row in sums.itertuples()
        if row.contracts
    )


def _named(closing: Closing[MirSettings], source_lines: list[int]) -> "pd.DataFrame":
    import pandas as pd

    if not source_lines:
        return pd.DataFrame()
    loans = pd.concat(
        batch[batch.source_line.isin(source_lines)]
        for batch in closing.batches("mir/aprc_loan_names")
    )
    reason = np.where(loans.pop("charges_take_all"), "charges_take_the_whole_loan", "no_solution")
    return loans.assign(reason=reason)


STEPS = (scheduled_loans, disagio_loans, solved_loans)
