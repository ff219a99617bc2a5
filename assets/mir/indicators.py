"""Each bank's 109 indicators: contracts are summed into small cells, which join the catalogue."""

from typing import TYPE_CHECKING, get_args

from assets.mir import returns
from assets.mir.inputs import BANK, INSTRUMENTS, NEW_BUSINESS, OUTSTANDING, SECTOR
from assets.mir.settings import MirSettings
from regclose.mir import catalogue as regulation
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
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

DEPOSITS_AND_LOANS = (NEW_BUSINESS, OUTSTANDING)
ANY_INDICATORS = (*DEPOSITS_AND_LOANS, *returns.RETURN_INPUTS)

COVERAGE, INDICATOR = returns.COVERAGE, returns.INDICATOR
LABEL = Column("label", TEXT, "The indicator in words.")
INPUT = Column("input", TEXT, "The input that the contracts come from.")

CATALOGUE = Table(
    name="mir.catalogue",
    description="One row for each indicator of the regulation. Upper limits are inclusive.",
    key=("coverage", "indicator"),
    columns=(
        COVERAGE,
        INDICATOR,
        LABEL,
        Column("reported", TEXT, "What is returned.", codes=get_args(regulation.Reported)),
        INPUT,
        Column("sectors", TEXT, "The sectors that count, separated by spaces."),
        Column("instruments", TEXT, "The instruments that count, separated by spaces."),
        Column("term_over_months", INTEGER, "Fixation of a new loan, else maturity or notice."),
        Column("term_up_to_months", INTEGER, "Its upper limit.", optional=True),
        Column("size_over", MONEY, "The size of the single loan."),
        Column("size_up_to", MONEY, "Its upper limit.", optional=True),
        Column("residual_over_months", INTEGER, "The residual maturity."),
        Column("residual_up_to_months", INTEGER, "Its upper limit.", optional=True),
        Column("reset_up_to_months", INTEGER, "The latest next reset.", optional=True),
        Column("secured", BOOLEAN, "Only loans with cover at least equal to the loan."),
        Column("renegotiated", BOOLEAN, "Only renegotiated loans."),
        Column("maturity_over_1y", BOOLEAN, "Only loans of over one year."),
        Column("subset_of", TEXT, "The indicators that hold all its business.", optional=True),
    ),
    holds_rules=True,
)

_CELL = (
    INPUT,
    BANK,
    Column("instrument", TEXT, "The product.", codes=INSTRUMENTS),
    SECTOR,
    Column("term_over_months", INTEGER, "Lower limit of the fixation, maturity or notice band."),
    Column("size_over", MONEY, "Lower limit of a new corporate loan's size band; else 0."),
    Column("residual_over_months", INTEGER, "Lower limit of the stock's residual maturity band."),
    Column("reset_over_months", INTEGER, "Lower limit of the stock's next reset band."),
    Column("secured", BOOLEAN, "New loans with cover at least equal to the loan."),
    Column("renegotiated", BOOLEAN, "Renegotiated loans."),
    Column("maturity_over_1y", BOOLEAN, "An original maturity of over one year."),
    Column("own_aprc", BOOLEAN, "Loans whose APRC is solved apart, in mir.aprc."),
)
_MEAN_RATE = "round(sum(volume::decimal(38, 3) * rate_pct::decimal(18, 12)) / sum(volume), 10)"
_NEW_LOANS = "input = 'mir_new_business' and instrument like 'loan%'"

CELLS = Table(
    name="mir.cells",
    description="One row for each bank and set of contracts that no indicator tells apart.",
    key=tuple(column.name for column in _CELL),
    columns=(
        *_CELL,
        Column("contracts", INTEGER, "The contracts counted.", formula="count of contracts"),
        Column("volume", MONEY, "Their amount.", formula="sum of amount"),
        Column(
            "rate_pct",
            NUMBER,
            "Their annualised agreed rate, or the effective rate if rate_method says so.",
            formula="mean, weighted by amount, of "
            "(1 + nominal_rate_pct / payments_per_year) ^ payments_per_year - 1; "
            "with rate_method nder, of the internal rate of return without charges",
        ),
    ),
    headlines=(
        Headline("New loans", "sum(volume)", where=_NEW_LOANS),
        Headline("Mean rate on new loans", _MEAN_RATE, "pct", where=_NEW_LOANS),
    ),
)

INDICATORS = Table(
    name="mir.indicators",
    description="One row for each bank and indicator of the parts that the bank reports.",
    key=("bank_id", "coverage", "indicator"),
    columns=(
        BANK,
        COVERAGE,
        INDICATOR,
        Column(
            "rate_pct",
            NUMBER,
            "The rate; empty where there is no business.",
            optional=True,
            formula="mean of the contracts' annualised rates, weighted by amount; "
            "for new business 30 and 31, of their APRC",
        ),
        Column("volume", MONEY, "The business counted.", formula="sum of amount"),
        Column(
            "contracts",
            INTEGER,
            "The contracts counted; empty if a return does not say.",
            optional=True,
            formula="count of contracts",
        ),
        LABEL,
    ),
    checks=(
        Check("subsets_within_totals", "No subset exceeds the indicators that hold it."),
        Check("aprc_not_below_rate", "The APRC is not below the plain rate.", blocking=False),
    ),
)


@computed(CATALOGUE, needs_any=ANY_INDICATORS)
def catalogue(closing: Closing[MirSettings]) -> "pd.DataFrame":
    import pandas as pd

    sdmx = closing.settings.sdmx
    if sdmx.area.upper() not in (sdmx.reference_area, "_Z"):
        closing.warn(
            f"area = '{sdmx.area}' in [mir.sdmx] is not one of the ECB's codes, such as BE, so the "
            f"SDMX files say {sdmx.reference_area}, not applicable."
        )
    return pd.DataFrame(
        {
            "coverage": each.coverage,
            "indicator": each.number,
            "label": each.label,
            "reported": each.reported,
            "input": returns.part_of(each),
            "sectors": " ".join(each.sector.codes),
            "instruments": " ".join(each.instrument.codes),
            "term_over_months": each.term.over,
            "term_up_to_months": each.term.up_to,
            "size_over": each.size.over,
            "size_up_to": each.size.up_to,
            "residual_over_months": each.residual.over,
            "residual_up_to_months": each.residual.up_to,
            "reset_up_to_months": each.reset.up_to,
            "secured": each.secured,
            "renegotiated": each.renegotiated,
            "maturity_over_1y": each.maturity_over_1y,
            "subset_of": " ".join(map(str, regulation.totals_of(each))) or None,
        }
        for each in regulation.INDICATORS.values()
    )


STEPS = (
    catalogue,
    selected(CELLS, needs_any=DEPOSITS_AND_LOANS),
    selected(INDICATORS, needs_any=ANY_INDICATORS),
)
