"""Banks' aggregated returns: what a central bank receives in place of their contracts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, get_args

from assets.mir.inputs import BANK, NEW_BUSINESS, OUTSTANDING
from assets.mir.sdmx import time_span
from assets.mir.sdmx_reader import read_return
from assets.mir.settings import MirSettings
from regclose.errors import DataError
from regclose.mir.aprc import HIGHEST_RATE, LOWEST_RATE
from regclose.mir.catalogue import INDICATORS, Coverage, Indicator
from regclose.mir.series_keys import codes_by_name, returned_types
from resources.declarations.contracts import (
    DATE,
    INTEGER,
    MONEY,
    NUMBER,
    TEXT,
    Check,
    Column,
    Input,
    Rule,
    Table,
)
from resources.declarations.module import computed
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

FAULTS_SHOWN = 10

COVERAGE = Column("coverage", TEXT, "The regulation's table.", codes=get_args(Coverage))
INDICATOR = Column("indicator", INTEGER, "Its number in that table.")
PART = Column("input", TEXT, "The input that the indicator's contracts would come from.")
RATE = Column("rate_pct", NUMBER, "The rate; empty where there is no business.", optional=True)
VOLUME = Column("volume", MONEY, "The business behind the rate, which weights it.")
CONTRACTS = Column("contracts", INTEGER, "Their number, if known.", optional=True, minimum=0)

RETURNS = Input(
    name="mir_returns",
    description=(
        "One row for each bank and indicator, from banks that send their return and not their "
        "contracts. An indicator that is left out has no business."
    ),
    need="optional",
    key=("bank_id", "coverage", "indicator"),
    amount="volume",
    columns=(
        BANK,
        COVERAGE,
        INDICATOR,
        replace(RATE, description="The rate; renegotiated loans need none."),
        replace(
            VOLUME,
            description="The business behind the rate, in units; the APRC needs none.",
            optional=True,
            minimum=0,
        ),
        CONTRACTS,
    ),
    rules=(
        Rule(
            "indicator",
            f"coverage || '_' || indicator in {tuple(e.name for e in INDICATORS.values())}",
            "is not an indicator of that coverage",
        ),
    ),
)

SDMX_RETURNS = Input(
    name="mir_sdmx_returns",
    description=(
        "One row for each observation of the SDMX returns that regclose writes, delivered as "
        "they are. Their own reader gives these columns."
    ),
    need="optional",
    key=("bank_id", "series_key", "currency", "time_period"),
    columns=(
        replace(BANK, description="The reporting bank, from OBS_COM."),
        Column("series_key", TEXT, "Item, maturity, data type, amount, sector and coverage."),
        Column("currency", TEXT, "CURRENCY_TRANS."),
        Column("time_period", TEXT, "TIME_PERIOD."),
        Column("value", NUMBER, "OBS_VALUE.", optional=True),
        Column("unit_mult", INTEGER, "UNIT_MULT.", optional=True, default=0, minimum=0, maximum=9),
    ),
    extract=read_return,
    published_as="return_*_sdmx.*",
    stacked=True,
)

RETURN_INPUTS = (RETURNS, SDMX_RETURNS)

BOND_RETURNS = Input(
    name="savings_bond_returns",
    description=(
        "One row for each bank and term, from banks that send their savings-bond curve and not "
        "their bonds. The files that regclose writes are accepted as they are."
    ),
    need="optional",
    key=("bank_id", "bucket"),
    amount="volume",
    columns=(
        BANK,
        Column("bucket", TEXT, "The term, by its name in mir.buckets."),
        replace(RATE, minimum=-10, maximum=500),
        replace(VOLUME, description="The amount issued, in units.", minimum=0),
        Column("closed_on", DATE, "The return's closing day.", optional=True, in_period=True),
    ),
    rules=(Rule("rate_pct", "rate_pct is not null or volume = 0", "is needed beside a volume"),),
    published_as="return_*_savings_bonds.csv",
    stacked=True,
)

RETURNED = Table(
    name="mir.returns",
    description="One row for each indicator that a bank sent in an aggregated return.",
    key=("bank_id", "coverage", "indicator"),
    columns=(
        *(BANK, COVERAGE, INDICATOR, PART, RATE, VOLUME, CONTRACTS),
        Column("sdmx_codes", TEXT, "Its codes, if it came in an SDMX file.", optional=True),
    ),
    checks=(
        Check(
            "no_bank_reports_twice",
            "A bank sends its return or its contracts; with both, it would count twice.",
        ),
        Check(
            "returns_are_whole",
            "A return has every table and APRC that is due: what it leaves out counts as no "
            "business, and is not carried forward. Say so with a row whose volume is 0.",
            blocking=False,
        ),
        Check(
            "returns_are_in_units",
            "Volumes are in units, as they weight the banks. For returns that are all in "
            "millions, scale the volume by 1000000 in [inputs.mir_returns].",
            blocking=False,
        ),
    ),
)


def part_of(indicator: Indicator) -> str:
    return (OUTSTANDING if indicator.from_stock else NEW_BUSINESS).name


@dataclass
class _Entry:
    """What one bank sent of one indicator, and where."""

    bank_id: str
    indicator: Indicator
    source: Input
    line: int
    rate_pct: float | None = None
    volume: Decimal | None = None
    contracts: int | None = None
    sdmx_codes: str | None = None

    @property
    def part(self) -> str:
        return part_of(self.indicator)

    @property
    def fault(self) -> str | None:
        if self.volume is None:
            return "has no volume to weight its rate by" if self.rate_pct is not None else None
        if self.volume < 0:
            return "has a negative volume"
        if self.rate_pct is None:
            has_none = self.volume and self.indicator.reported != "volume"
            return "has a volume but no rate" if has_none else None
        if not LOWEST_RATE <= self.rate_pct / 100 <= HIGHEST_RATE:
            return f"has a rate of {self.rate_pct:g}%"
        return "has a rate but a volume of 0" if self.rate_pct and not self.volume else None


@computed(RETURNED, reads=RETURN_INPUTS, needs_any=RETURN_INPUTS)
def returns(closing: Closing[MirSettings]) -> "pd.DataFrame":
    import pandas as pd

    entries = [
        _Entry(
            row["bank_id"],
            INDICATORS[row["coverage"], row["indicator"]],
            RETURNS,
            *(row[name] for name in ("source_line", "rate_pct", "volume", "contracts")),
        )
        for row in closing.rows(RETURNS)
    ]
    entries += _from_sdmx(closing)
    _weight_the_aprc(entries)
    _refuse(closing, [*_faults(entries)])
    rows = [
        {
            "bank_id": each.bank_id,
            "coverage": each.indicator.coverage,
            "indicator": each.indicator.number,
            "input": each.part,
            "rate_pct": each.rate_pct if each.volume else None,
            "volume": each.volume or Decimal(0),
            "contracts": each.contracts if each.volume else 0,
            "sdmx_codes": each.sdmx_codes,
        }
        for each in entries
    ]
    return pd.DataFrame(rows, dtype=object)


def _from_sdmx(closing: Closing[MirSettings]) -> list[_Entry]:
    settings = closing.settings
    codes = codes_by_name(settings.sdmx.codes)
    series = {
        ".".join([*codes[each.name][:2], data_type, *codes[each.name][2:]]).upper(): (
            each,
            data_type,
        )
        for each in INDICATORS.values()
        for data_type in returned_types(each)
    }
    _, span = time_span(settings.calendar, closing.period)
    entries: dict[tuple[str, str], _Entry] = {}
    faults = []
    for row in closing.rows(SDMX_RETURNS):
        bank, line, value = row["bank_id"], row["source_line"], row["value"]
        if (row["time_period"], row["currency"]) != (span, settings.currency):
            found = f"{row['time_period']} in {row['currency']}"
            faults.append(
                (SDMX_RETURNS, line, f"it is for {found}, not {span} in {settings.currency}")
            )
        elif row["series_key"] not in series:
            advice = "If it is a code of your own, give it under [mir.sdmx] codes"
            faults.append((SDMX_RETURNS, line, f"{row['series_key']} is no indicator. {advice}"))
        else:
            indicator, data_type = series[row["series_key"]]
            own_codes = ".".join(codes[indicator.name]).upper()
            blank = _Entry(bank, indicator, SDMX_RETURNS, line, sdmx_codes=own_codes)
            entry = entries.setdefault((bank, indicator.name), blank)
            if data_type != "B":
                entry.rate_pct = value
            elif value is not None:
                entry.volume = round(Decimal(repr(value)).scaleb(row["unit_mult"]), 3)
    _refuse(closing, faults or [*_cut_short(entries)])
    return list(entries.values())


def _cut_short(entries: dict[tuple[str, str], _Entry]) -> Iterator[tuple[Input, int, str]]:
    """An SDMX return says 0 where it has no business, so what it lacks was lost."""
    for (bank, part), line in {(e.bank_id, e.part): e.line for e in entries.values()}.items():
        due = (e.name for e in INDICATORS.values() if part_of(e) == part and e.reported != "aprc")
        if lost := [name for name in due if (bank, name) not in entries]:
            fault = f"the return of {bank} lacks {lost[0]}, and {len(lost)} indicators in all"
            yield SDMX_RETURNS, line, f"{fault}. Have it sent whole, with weights = true"


def _weight_the_aprc(entries: list[_Entry]) -> None:
    """An APRC without a volume is that of all the bank's new loans for its purpose."""
    unweighted = {
        (each.bank_id, each.indicator.instrument): each
        for each in entries
        if each.indicator.reported == "aprc" and each.volume is None and each.rate_pct is not None
    }
    for each in entries:
        aprc = unweighted.get((each.bank_id, each.indicator.instrument))
        is_total = each.indicator.reported == "rate_and_volume" and not each.indicator.is_subset
        if aprc and is_total and each.volume:
            aprc.volume = (aprc.volume or 0) + each.volume


def _faults(entries: list[_Entry]) -> Iterator[tuple[Input, int, str]]:
    sources: dict[tuple[str, str], Input] = {}
    for each in entries:
        fault = each.fault
        if sources.setdefault((each.bank_id, each.part), each.source) is not each.source:
            fault = f"comes beside its return in {RETURNS.name}. Keep one of the two"
        if fault:
            yield each.source, each.line, f"{each.indicator.name} of {each.bank_id} {fault}"


def _refuse(closing: Closing[MirSettings], faults: list[tuple[Input, int, str]]) -> None:
    faults = sorted(faults, key=lambda fault: (fault[0].name, fault[1]))
    lines = [
        f"{closing.where(each, line)}: {fault}." for each, line, fault in faults[:FAULTS_SHOWN]
    ]
    if len(faults) > FAULTS_SHOWN:
        lines.append(f"And {len(faults) - FAULTS_SHOWN:,} more.")
    if lines:
        raise DataError("\n".join(lines))
