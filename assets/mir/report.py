"""Interest-rate statistics in the closing pack. What may not be published is marked so."""

from collections.abc import Iterator, Sequence

from assets.mir.settings import MirSettings
from assets.mir.wording import band, breakdown, duration
from regclose.mir.catalogue import INDICATORS, Band
from resources.rendering.blocks import Block, Caution, Grid, Heading, Line, Series
from resources.rendering.language import Language
from resources.rendering.reader import Reader, Report, Row, grouped, summed, values, where

NATIONAL, BONDS = "mir.national_indicators", "mir.savings_bond_rates"
BUCKETS, RECONCILIATION = "mir.savings_bond_buckets", "mir.reconciliation"
REPORTERS = "mir.reporters"
MONTHS_DRAWN, SERIES_DRAWN = 24, 4
OPEN_DOT = "An open dot is withheld from publication."

Mir = Reader[MirSettings]


def blocks(reader: Mir) -> Iterator[Block]:
    t, delivered = reader.language, reader.rows(RECONCILIATION)
    reporters = reader.rows(REPORTERS) or delivered
    # One bank files its own return, from which nothing is withheld.
    pooled = len(grouped(reporters, "bank_id")) > 1 or reader.settings.files == "publication"
    national, bonds = reader.rows(NATIONAL), _by_term(reader, reader.rows(BONDS))
    if pooled and any(map(_is_withheld, [*national, *bonds])):
        yield Caution(
            t(
                "Figures marked as withheld are confidential or are never published. They are "
                "shown for internal review only, and are not in the publication files."
            )
        )
    if late := grouped([e for e in reporters if e.get("source") == "carried_forward"], "bank_id"):
        yield Caution(
            t(
                "Late, and estimated by their last figures: {banks}.",
                banks=", ".join(sorted(late)),
            ),
            unless_warned="no_bank_is_late",
        )
    yield from _bond_curve(reader, bonds, pooled)
    history = reader.history(NATIONAL, MONTHS_DRAWN)
    for title, coverage, is_loan in (
        ("Rates on new loans", "new_business", True),
        ("Rates on new deposits", "new_business", False),
        ("Rates on outstanding loans", "outstanding", True),
    ):
        chosen = _largest(where(national, coverage=coverage), is_loan)
        yield from _series(reader, title, chosen, history, pooled)

    lines = [_line(t, _term(t, row), row, pooled) for row in bonds]
    yield _grid(reader, "Savings bonds issued", BONDS, "Term", lines, pooled)
    for title, coverage in (
        ("New business", "new_business"),
        ("Outstanding amounts", "outstanding"),
    ):
        lines = _indicator_lines(t, where(national, coverage=coverage), pooled)
        yield _grid(reader, title, NATIONAL, "Indicator", lines, pooled)
    counts = ("delivered_contracts", "used_contracts", "excluded_contracts")
    amounts = ("delivered_amount", "used_amount", "excluded_amount")
    yield reader.grid(
        "Contracts delivered, used and excluded",
        RECONCILIATION,
        ("input", *counts, *amounts),
        summed(delivered, "input", *counts, *amounts),
    )


def _is_withheld(row: Row) -> bool:
    return not row["published"] and row["status"] != "no_business"


def _heading(t: Language, row: Row) -> str:
    each = INDICATORS[row["coverage"], row["indicator"]]
    return f"{t(each.sector.label)} · {t(each.instrument.label)}"


def _breakdown(t: Language, row: Row) -> str:
    return breakdown(t, INDICATORS[row["coverage"], row["indicator"]])


def _label(t: Language, row: Row) -> str:
    return ", ".join(filter(None, [_heading(t, row), _breakdown(t, row)]))


def _by_term(reader: Mir, bonds: Sequence[Row]) -> list[Row]:
    terms = {row["bucket"]: row for row in reader.rows(BUCKETS)}
    return sorted((terms[row["bucket"]] | row for row in bonds), key=lambda e: e["from_months"])


def _term(t: Language, row: Row) -> str:
    first, last = row["from_months"], row["to_months"]
    return duration(t, first) if first == last else band(t, Band(first - 1, last)) or t("all")


def _span(row: Row, months_a_unit: int) -> str:
    """A term, short enough for an axis."""
    first, last = row["from_months"] // months_a_unit, row["to_months"]
    if last is None:
        return f"{first}+"
    return str(first) if last == row["from_months"] else f"{first}–{last // months_a_unit}"


def _rates(name: str, rows: Sequence[Row | None], pooled: bool) -> Series:
    hollow = [bool(pooled and row and _is_withheld(row)) for row in rows]
    return Series(name, [row["rate_pct"] if row else None for row in rows], "dots", hollow=hollow)


def _bond_curve(reader: Mir, bonds: Sequence[Row], pooled: bool) -> Iterator[Block]:
    t = reader.language
    in_years = all(e["from_months"] % 12 < 2 and not (e["to_months"] or 0) % 12 for e in bonds)
    series = [_rates(t.month(reader.period), bonds, pooled)]
    if reader.previous_period and (before := {e["bucket"]: e for e in reader.previous(BONDS)}):
        rows = [before.get(row["bucket"]) for row in bonds]
        series.append(_rates(t.month(reader.previous_period), rows, pooled))
    yield reader.plot(
        "Savings-bond curve",
        [BONDS],
        [_span(row, 12 if in_years else 1) for row in bonds],
        *series,
        across_title="Term, years" if in_years else "Term, months",
        unit="% a year",
        note=OPEN_DOT if any(any(each.hollow) for each in series) else "",
    )


def _largest(rows: Sequence[Row], is_loan: bool) -> list[Row]:
    """The indicators with the most business, one at most for each sector and instrument."""

    def belongs(row: Row) -> bool:
        each = INDICATORS[row["coverage"], row["indicator"]]
        is_deposit = each.instrument.codes[0].startswith(("deposit", "repo"))
        is_repeat = each.is_subset or each.reported == "aprc"
        return is_deposit != is_loan and not is_repeat and row["rate_pct"] is not None

    largest: dict[object, Row] = {}
    for row in sorted(filter(belongs, rows), key=lambda row: -row["volume"]):
        each = INDICATORS[row["coverage"], row["indicator"]]
        largest.setdefault((each.sector, each.instrument), row)
    return list(largest.values())[:SERIES_DRAWN]


def _series(
    reader: Mir, title: str, chosen: Sequence[Row], history: Sequence[Row], pooled: bool
) -> Iterator[Block]:
    t, found = reader.language, {(e["period"], e["coverage"], e["indicator"]): e for e in history}
    periods = sorted(set(values(history, "period")))
    series = [
        _rates(
            _label(t, row),
            [found.get((period, row["coverage"], row["indicator"])) for period in periods],
            pooled,
        )
        for row in chosen
    ]
    note = "The indicators with the most business."
    if any(any(each.hollow) for each in series):
        note = "The indicators with the most business. An open dot is withheld from publication."
    if len(periods) > 1:
        months = [t.month(period) for period in periods]
        yield reader.plot(title, [NATIONAL], months, *series, unit="% a year", note=note)


def _line(t: Language, caption: str, row: Row, pooled: bool) -> Line:
    cells = [caption, row["rate_pct"], row["volume"]]
    if not pooled:
        return Line(cells)
    cells += [row["reporters"], t.name(row["status"])]
    return Line(cells, "aside" if _is_withheld(row) else "")


def _indicator_lines(t: Language, rows: Sequence[Row], pooled: bool) -> list[Line]:
    """The main ones that have business, under their sector and instrument."""
    lines, above = [], None
    for row in rows:
        if not row["volume"] or INDICATORS[row["coverage"], row["indicator"]].is_subset:
            continue
        line = _line(t, f"{row['indicator']}. {_breakdown(t, row) or t('all')}", row, pooled)
        if (heading := _heading(t, row)) != above:
            lines.append(Line([heading, *[None] * (len(line.cells) - 1)], "heading"))
        lines.append(line)
        above = heading
    return lines


def _grid(
    reader: Mir, title: str, table: str, caption: str, lines: Sequence[Line], pooled: bool
) -> Grid:
    t = reader.language
    publication = [Heading(t("Reporters"), "count"), Heading(t("Status"))] if pooled else []
    note = "Rates are before withholding tax. Volumes are not grossed up."
    if table == NATIONAL:
        note = (
            "Indicators with no business, and those that are part of others, are in the workbook "
            "alone. Volumes are grossed up for a sample of banks, and are shown even where only "
            "the rate is reported."
        )
    return Grid(
        title=t(title),
        unit=reader.amounts,
        sources=[table],
        note=t(note),
        headings=[
            *(Heading(t(caption)), Heading(t.name("rate_pct"), "pct")),
            *(Heading(t("Volume"), "money"), *publication),
        ],
        lines=lines,
    )


REPORT = Report(
    blocks=blocks,
    details={
        NATIONAL: "Indicators over all banks",
        "mir.indicators": "Indicators by bank",
        "mir.savings_bond_bank_rates": "Savings bonds by bank",
        RECONCILIATION: "Contracts delivered, used and excluded",
        REPORTERS: "Reporting banks",
        "mir.schedule_faults": "Schedules that disagree with their loan",
        "mir.exclusions": "Contracts excluded",
        "mir.outlying_contracts": "Contracts with an unusual rate",
        "mir.outlying_banks": "Banks with an unusual rate",
        "mir.jump_contracts": "Contracts behind a jump",
    },
    wording={
        "bucket": "Term",
        "too_few_reporters": "Withheld: too few banks",
        "dominant_reporter": "Withheld: one bank dominates",
        "two_dominant_reporters": "Withheld: two banks dominate",
        "close_estimate": "Withheld: one bank could estimate another",
        "non_resident": "Non-resident",
        "return": "Aggregated return",
        "protects_another_figure": "Withheld: protects another figure",
        "never_published": "Withheld: never published",
        "outstanding": "Outstanding amounts",
        "step_up": "Step-up bond",
    },
    phrases={"label": _label},
)
