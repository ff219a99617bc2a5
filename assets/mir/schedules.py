"""Delivered payment schedules: each is checked against its loan, then solved for its rates."""

from typing import TYPE_CHECKING

from assets.mir.frames import whole
from assets.mir.inputs import BANK, CONTRACT, NEW_BUSINESS, SCHEDULES, SOURCE_LINE
from assets.mir.settings import MirSettings
from regclose.errors import DataError
from regclose.mir.schedules import Contracts, Schedules, compare
from resources.declarations.contracts import BOOLEAN, MONEY, NUMBER, Check, Column, Table
from resources.declarations.module import computed
from resources.declarations.queries import reads_of
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

PAYMENTS = "mir/scheduled_payments"
APRC_FORMULA = (
    "the yearly rate at which payments and their charges are worth amount - disagio "
    "- upfront_charges"
)

SCHEDULED_LOANS = Table(
    name="mir.scheduled_loans",
    description="One row for each new loan whose delivered payment schedule is used.",
    key=("bank_id", "contract_id"),
    columns=(
        BANK,
        CONTRACT,
        SOURCE_LINE,
        Column("amount", MONEY, "The amount lent."),
        Column(
            "nder_pct",
            NUMBER,
            "The narrowly defined effective rate over its whole life; empty if there is none.",
            optional=True,
            formula="the yearly rate at which the payments are worth amount - disagio",
        ),
        Column(
            "aprc_pct",
            NUMBER,
            "The annual percentage rate of charge; empty if there is none.",
            optional=True,
            formula=APRC_FORMULA,
        ),
    ),
    checks=(
        Check(
            "schedules_yield_the_agreed_rate",
            "Each schedule agrees with its loan: in its rate without charges, its total and its "
            "last date. Stepped rates differ in the first alone.",
            blocking=False,
        ),
    ),
)

SCHEDULE_FAULTS = Table(
    name="mir.schedule_faults",
    description="One row for each payment schedule that disagrees with its loan.",
    key=("bank_id", "contract_id"),
    columns=(
        BANK,
        CONTRACT,
        SOURCE_LINE,
        Column("amount", MONEY, "The amount lent."),
        Column("total_paid", MONEY, "What the schedule repays.", formula="sum of its amount"),
        Column("agreed_pct", NUMBER, "The loan's annualised agreed rate."),
        Column("yield_pct", NUMBER, "The schedule's, without charges or disagio.", optional=True),
        Column("maturity_months", NUMBER, "The loan's maturity."),
        Column("last_months", NUMBER, "The time to the schedule's last payment."),
        Column("wrong_rate", BOOLEAN, "The rates differ by more than schedule_gap_bp."),
        Column("wrong_total", BOOLEAN, "No way of repaying the loan would cost that total."),
        Column("wrong_end", BOOLEAN, "It ends over half a month from the maturity."),
        Column(
            "set_aside",
            BOOLEAN,
            "The loan's own terms were used in its place.",
            formula="no yield_pct, or wrong_rate with wrong_total or wrong_end",
        ),
    ),
)


def as_arrays(flows: "pd.DataFrame") -> "tuple[pd.DataFrame, Schedules, Contracts]":
    """The loans of some rows of PAYMENTS, with their schedules and their terms."""
    import pandas as pd

    loans = flows.drop_duplicates("source_line")
    schedules = Schedules(
        loans.amount.to_numpy(),
        pd.factorize(flows.source_line)[0],
        *(flows[name].to_numpy() for name in ("years", "payment", "drawn")),
    )
    contracts = Contracts(
        loans.nominal_rate_pct.to_numpy() / 100,
        loans.payments_per_year.to_numpy(),
        loans.maturity_months.to_numpy() / 12,
        loans.fixation_months.to_numpy() / 12,
    )
    return loans, schedules, contracts


@computed(SCHEDULED_LOANS, SCHEDULE_FAULTS, reads=reads_of(PAYMENTS), needs_any=[SCHEDULES])
def scheduled_loans(closing: Closing[MirSettings]) -> "tuple[pd.DataFrame, pd.DataFrame]":
    flows = whole(closing, PAYMENTS)
    if flows.empty:
        return flows, flows
    loans, schedules, contracts = as_arrays(flows)
    _require_one_loan_a_schedule(closing, loans.assign(overdrawn=schedules.drawn_at_signing < 0))
    found = compare(schedules, contracts, closing.settings.warnings.schedule_gap_bp / 10_000)
    named, disagio = loans[["bank_id", "contract_id", "source_line", "amount"]], loans.disagio
    rates = named.assign(
        nder_pct=100 * schedules.rate(disagio.to_numpy()),
        aprc_pct=100
        * schedules.rate((disagio + loans.upfront_charges).to_numpy(), flows.charges.to_numpy()),
    )
    faults = named.assign(
        total_paid=schedules.total(schedules.payment),
        agreed_pct=100 * contracts.agreed_rate,
        yield_pct=100 * found.yields,
        maturity_months=loans.maturity_months,
        last_months=(12 * schedules.last_years).round(9),
        wrong_rate=found.wrong_rate,
        wrong_total=found.wrong_total,
        wrong_end=found.wrong_end,
        set_aside=found.unusable,
    )
    return rates[~found.unusable], faults[found.any_wrong]


def _require_one_loan_a_schedule(closing: Closing[MirSettings], loans: "pd.DataFrame") -> None:
    faults = {
        "is not a loan: remove its payments": ~loans.instrument.str.startswith("loan"),
        "was agreed twice this month: give each agreement its own contract_id": loans.duplicated(
            ["bank_id", "contract_id"]
        ),
        "they draw more than its amount: correct one or the other": loans.overdrawn,
    }
    messages = [
        f"{closing.where(NEW_BUSINESS, loan.source_line)}: {loan.contract_id} has payments in "
        f"{closing.where(SCHEDULES)}, but {fault}."
        for fault, found in faults.items()
        for loan in loans[found].head(5).itertuples()
    ]
    if messages:
        raise DataError("\n".join(messages))
