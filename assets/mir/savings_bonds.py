"""Savings-bond rates in two steps: contracts within a bank, then banks by reported volume."""

from typing import TYPE_CHECKING, Any

from assets.mir.frames import whole
from assets.mir.inputs import BANK, SAVINGS_BONDS
from assets.mir.national import publication_columns
from assets.mir.returns import BOND_RETURNS
from assets.mir.settings import MirSettings
from resources.declarations.contracts import (
    BOOLEAN,
    INTEGER,
    MONEY,
    NUMBER,
    TEXT,
    Check,
    Column,
    Headline,
    Table,
)
from resources.declarations.module import computed, selected
from resources.declarations.queries import reads_of
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

TOTALS = "mir/savings_bond_totals"
BONDS_OR_RETURNS = (SAVINGS_BONDS, BOND_RETURNS)
BUCKET = Column("bucket", TEXT, "The term.")

BUCKETS = Table(
    name="mir.savings_bond_buckets",
    description="One row for each term of the savings-bond curve, as set for the period.",
    key=("bucket",),
    columns=(
        BUCKET,
        Column("from_months", INTEGER, "The shortest term that it holds."),
        Column("to_months", INTEGER, "The longest; empty if there is no limit.", optional=True),
        Column("products", TEXT, "The products that count, separated by spaces."),
        Column("publishable", BOOLEAN, "False if it is never published."),
    ),
    holds_rules=True,
)

BANK_RATES = Table(
    name="mir.savings_bond_bank_rates",
    description="One row for each bank and term with savings bonds issued.",
    key=("bank_id", "bucket"),
    columns=(
        BANK,
        BUCKET,
        Column(
            "rate_pct",
            NUMBER,
            "The annualised agreed rate, before withholding tax.",
            formula="mean, weighted by amount, of "
            "(1 + nominal_rate_pct / payments_per_year) ^ payments_per_year - 1",
        ),
        Column("volume", MONEY, "The amount issued.", formula="sum of amount"),
        Column(
            "contracts",
            INTEGER,
            "The bonds counted; empty for a return.",
            optional=True,
            formula="count of bonds",
        ),
    ),
    checks=(
        Check(
            "bond_returns_fit",
            "A savings-bond return names the terms of mir.buckets, and does not come beside its "
            "bank's bonds.",
        ),
    ),
)

RATES = Table(
    name="mir.savings_bond_rates",
    description="One row for each term of the savings-bond curve, over all banks.",
    key=("bucket",),
    columns=(
        BUCKET,
        Column(
            "rate_pct",
            NUMBER,
            "The rate; empty if nothing was issued.",
            optional=True,
            formula="mean of the banks' rate_pct, weighted by their reported volume",
        ),
        Column("volume", MONEY, "The amount issued, not grossed up.", formula="sum of volume"),
        Column("reporters", INTEGER, "The banks that issued.", formula="count of banks"),
        *publication_columns("never_published"),
    ),
    headlines=(Headline("Savings bonds issued", "sum(volume)"),),
)


@computed(BUCKETS, needs_any=BONDS_OR_RETURNS)
def buckets(closing: Closing[MirSettings]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            "bucket": bucket.name,
            "from_months": bucket.from_months,
            "to_months": bucket.to_months,
            "products": " ".join(bucket.products),
            "publishable": bucket.publishable,
        }
        for bucket in closing.settings.buckets
    )


@computed(RATES, reads=reads_of(TOTALS))
def rates(closing: Closing[MirSettings]) -> "pd.DataFrame":
    """Buckets share no bond, so each is judged on its own."""
    import pandas as pd

    totals, rules = whole(closing, TOTALS), closing.settings.confidentiality

    def status_of(bucket: Any) -> str:
        if not bucket.publishable:
            return "never_published"
        return (rules.breach(bucket.by_bank) or "published") if bucket.reporters else "no_business"

    status = pd.Series(map(status_of, totals.itertuples()))
    return totals.drop(columns=["publishable", "by_bank"]).assign(
        status=status, published=status == "published"
    )


STEPS = (buckets, selected(BANK_RATES, needs_any=BONDS_OR_RETURNS), rates)
