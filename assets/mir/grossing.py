"""From the sample to the nation: a factor for each bank, or for each bank and instrument."""

from typing import TYPE_CHECKING

from assets.mir.indicators import ANY_INDICATORS, COVERAGE, INDICATOR
from assets.mir.inputs import BANK, BANKS
from assets.mir.settings import MirSettings
from regclose.mir.catalogue import INDICATORS
from regclose.mir.families import FAMILIES, family_of
from resources.declarations.contracts import NUMBER, TEXT, Check, Column, Input, Rule, Table
from resources.declarations.module import computed, selected
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

FAMILY = Column("instrument", TEXT, "The indicators that it applies to.", codes=FAMILIES)

DELIVERED_FACTORS = Input(
    name="mir_instrument_factors",
    description="One row for each instrument with its own factor, in a bank or a stratum.",
    need="optional",
    standing=True,
    key=("bank_id", "stratum", "instrument"),
    columns=(
        Column("bank_id", TEXT, "The bank; empty for a stratum.", optional=True),
        Column("stratum", TEXT, "The stratum of mir_banks; empty for a bank.", optional=True),
        FAMILY,
        Column("grossing_factor", NUMBER, "Multiplies those volumes.", minimum=1, maximum=1e6),
    ),
    rules=(
        Rule("bank_id", "bank_id is not null or stratum is not null", "is needed, or else stratum"),
        Rule("stratum", "bank_id is null or stratum is null", "cannot stand beside a bank_id"),
    ),
)

GROSSING_FACTORS = Table(
    name="mir.grossing_factors",
    description="One row for each bank with deposits or loans.",
    key=("bank_id",),
    columns=(
        BANK,
        Column("stratum", TEXT, "Its stratum.", optional=True),
        Column(
            "grossing_factor",
            NUMBER,
            "Multiplies its volumes in the national figures, unless an instrument has its own.",
            formula="its own grossing_factor, or else its stratum's, or else 1",
        ),
    ),
    checks=(
        Check(
            "sample_is_complete",
            "Where mir_banks is delivered, the banks that report are those that it lists.",
            blocking=False,
        ),
    ),
)

INSTRUMENT_FACTORS = Table(
    name="mir.instrument_factors",
    description="One row for each bank and indicator grossed up by its instrument's factor.",
    key=("bank_id", "coverage", "indicator"),
    columns=(
        BANK,
        COVERAGE,
        INDICATOR,
        FAMILY,
        Column(
            "grossing_factor",
            NUMBER,
            "Multiplies its volume in the national figure.",
            formula="the bank's for the instrument, or else its stratum's if the bank has no "
            "factor of its own",
        ),
    ),
)


@computed(
    INSTRUMENT_FACTORS,
    reads=[DELIVERED_FACTORS, BANKS, GROSSING_FACTORS],
    needs_any=[DELIVERED_FACTORS],
)
def instrument_factors(closing: Closing[MirSettings]) -> "pd.DataFrame":
    import pandas as pd

    delivered, listed = closing.rows(DELIVERED_FACTORS), closing.rows(BANKS)
    banks = {row["bank_id"] for row in (*listed, *closing.rows(GROSSING_FACTORS))}
    factors: dict[tuple[str, str], float] = {}
    # A bank's own rows come last, and so replace its stratum's.
    for row in sorted(delivered, key=lambda row: row["bank_id"] is not None):
        followers = [
            each["bank_id"]
            for each in listed
            if each["stratum"] == row["stratum"] and each["grossing_factor"] is None
        ]
        reached = banks & {row["bank_id"]} if row["bank_id"] else followers
        factors |= {(bank, row["instrument"]): row["grossing_factor"] for bank in reached}
        if not reached:
            where = closing.where(DELIVERED_FACTORS, row["source_line"])
            closing.warn(
                f"{where}: the factor of {row['bank_id'] or row['stratum']} reaches no bank."
            )
    families = [(key, family_of(each)) for key, each in INDICATORS.items()]
    return pd.DataFrame(
        [
            (bank, *key, family, factors[bank, family])
            for bank in sorted(banks)
            for key, family in families
            if (bank, family) in factors
        ],
        columns=INSTRUMENT_FACTORS.column_names,
    )


STEPS = (selected(GROSSING_FACTORS, needs_any=ANY_INDICATORS), instrument_factors)
