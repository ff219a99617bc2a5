"""National figures: banks' volumes grossed up, and the choice of what may be published."""

from dataclasses import replace
from typing import TYPE_CHECKING, get_args

import numpy as np

from assets.mir import grossing
from assets.mir.frames import whole
from assets.mir.indicators import ANY_INDICATORS, COVERAGE, INDICATOR, LABEL
from assets.mir.returns import CONTRACTS
from assets.mir.settings import MirSettings
from regclose.mir.confidentiality import Breach
from regclose.mir.publication import NAMES, Business, statuses
from resources.declarations.contracts import BOOLEAN, INTEGER, MONEY, NUMBER, TEXT, Column, Table
from resources.declarations.module import computed
from resources.declarations.queries import reads_of
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

TOTALS, CELLS, BY_BANK = "mir/national_totals", "mir/national_cells", "mir/national_banks"
GROSSING_FACTORS = grossing.GROSSING_FACTORS


def publication_columns(own_status: str) -> tuple[Column, Column]:
    codes = ("published", "no_business", *get_args(Breach), own_status)
    return (
        Column("published", BOOLEAN, "Whether the figure reaches the publication files."),
        Column("status", TEXT, "Why it does or does not.", codes=codes),
    )


NATIONAL = Table(
    name="mir.national_indicators",
    description="One row for each indicator over all banks, published or not.",
    key=("coverage", "indicator"),
    columns=(
        COVERAGE,
        INDICATOR,
        Column(
            "rate_pct",
            NUMBER,
            "The rate; empty where there is no business, or where a return gave only a volume.",
            optional=True,
            formula="mean of the banks' rate_pct, weighted by volume × grossing_factor",
        ),
        Column("volume", MONEY, "Grossed up.", formula="sum of volume × grossing_factor"),
        Column("reported_volume", MONEY, "Not grossed up.", formula="sum of volume"),
        replace(
            CONTRACTS, description="The contracts counted, if known.", formula="sum of contracts"
        ),
        Column("reporters", INTEGER, "The banks with business.", formula="count of banks"),
        *publication_columns("protects_another_figure"),
        LABEL,
        Column(
            "estimated_pct",
            NUMBER,
            "The share of the volume that is carried forward for late banks; empty if none is.",
            optional=True,
            formula="their volume × grossing_factor, over volume",
        ),
    ),
)


@computed(
    NATIONAL,
    reads=[*dict.fromkeys(reads_of(TOTALS) + reads_of(CELLS) + reads_of(BY_BANK))],
    needs_any=ANY_INDICATORS,
)
def national_indicators(closing: Closing[MirSettings]) -> "pd.DataFrame":
    totals = whole(closing, TOTALS)
    if totals.empty:
        return totals
    by_bank = whole(closing, BY_BANK)
    business = _business(by_bank, whole(closing, CELLS))
    for bank, name in business.inconsistent_returns():
        closing.warn(
            f"The return of {sorted(set(by_bank.bank_id))[bank]} does not add up: no contracts "
            f"could give its volume for {name} together with its other volumes."
        )
    names = totals.coverage + "_" + totals.indicator.astype(str)
    status = names.map(statuses(business, closing.settings.confidentiality))
    return totals.assign(status=status, published=status == "published")


def _business(by_bank: "pd.DataFrame", cells: "pd.DataFrame") -> Business:
    banks = sorted(set(by_bank.bank_id))

    def volumes(rows: "pd.DataFrame", index: str) -> "pd.DataFrame":
        table = rows.pivot(index=index, columns="bank_id", values="volume")
        return table.reindex(columns=banks).fillna(0.0)

    def by_name(rows: "pd.DataFrame") -> np.ndarray:
        return np.asarray(volumes(rows, "name").reindex(NAMES, fill_value=0.0), dtype=float)

    known = {} if cells.empty else volumes(cells, "indicators").T
    return Business(
        volumes=by_name(by_bank),
        cells={frozenset(names.split()): known[names].to_numpy() for names in known},
        returned=by_name(by_bank[by_bank.is_aggregated]),
    )


STEPS = (*grossing.STEPS, national_indicators)
