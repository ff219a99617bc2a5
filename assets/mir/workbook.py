"""A return or a publication as a workbook, with a sheet for each table of the regulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

from assets.mir import wording
from assets.mir.exported_figures import Figure, Figures
from assets.mir.sdmx import time_span
from assets.mir.settings import MirSettings
from regclose.mir.catalogue import INDICATORS, Band, Indicator
from resources.rendering.language import Language

HEADER_ROW = 3
WITHHELD, NOT_DELIVERED, NO_BUSINESS = "withheld", "not delivered", "–"
METHODS = {"aar": "Annualised agreed rates", "nder": "Narrowly defined effective rates"}
INK, RULE, UNASKED = "#1F3A5F", "#B8C2CC", "#EEF1F4"


def _numbered(*spans: range) -> Callable[[Indicator], bool]:
    return lambda each: each.coverage == "new_business" and any(each.number in s for s in spans)


SHEETS: dict[str, tuple[str, Callable[[Indicator], bool]]] = {
    "Outstanding amounts": ("Outstanding amounts", lambda each: each.coverage == "outstanding"),
    "New business": (
        "New business: deposits, household loans, overdrafts and cards",
        _numbered(range(1, 37)),
    ),
    "Corporate loans": ("New loans to non-financial corporations", _numbered(range(37, 55))),
    "Secured loans": ("New loans with collateral or guarantees", _numbered(range(55, 80))),
    "Short fixation": (
        "New corporate loans fixed for up to one year, with a maturity of over one year",
        _numbered(range(80, 86)),
    ),
    "Renegotiated loans": ("Renegotiated loans", _numbered(range(88, 92))),
}


@dataclass(frozen=True)
class Line:
    """Its headings, then a rate and a volume; None is a cell that the regulation does not ask."""

    headings: Sequence[str | int]
    values: Sequence[str | float | None]
    opens_group: bool = False


def write_workbook(
    path: Path, figures: Figures, period: date, settings: MirSettings, language: str = "en"
) -> None:
    import xlsxwriter

    t, is_national = Language(language).extended("assets.mir"), figures.bank_id is None
    whose = t("National figures") if is_national else t("Return of {bank}", bank=figures.bank_id)
    _, span = time_span(settings.calendar, period)
    currency = settings.currency
    scope = f"{whose}, {span}, {t('contracts in {currency}', currency=currency)}."
    values = [t("Rate, % a year"), t("Volume, {currency}", currency=currency)]
    legend = t("A dash means no business.")
    if is_national:
        legend += " " + t("A withheld figure is confidential, or would reveal one that is.")

    with xlsxwriter.Workbook(path) as book:
        # A fixed date makes the file the same from run to run.
        book.set_properties({"created": datetime(period.year, period.month, period.day)})
        grossed = " " + t("Volumes are grossed up.") if is_national else ""
        for name, (title, belongs) in SHEETS.items():
            indicators = {key: each for key, each in INDICATORS.items() if belongs(each)}
            if figures.indicators.keys().isdisjoint(indicators):
                continue
            notes = [f"{legend} {t('Shaded cells are not reported. Upper limits are inclusive.')}"]
            shown = {key[1]: figures.indicators.get(key) for key in indicators}
            if estimated := [str(number) for number, e in shown.items() if e and e.estimated]:
                numbers = ", ".join(estimated)
                notes.append(t("Partly estimated, for a late bank: {numbers}.", numbers=numbers))
            _write_sheet(
                book,
                t(name),
                [t(title), f"{scope} {t(METHODS[settings.rate_method])}.{grossed}"],
                [t("No."), t("Sector"), t("Instrument"), t("Breakdown"), *values],
                _indicator_lines(t, indicators, figures),
                notes,
            )
        if figures.bonds:
            method = f"{t(METHODS['aar'])}, {t('before withholding tax')}"
            _write_sheet(
                book,
                t("Savings bonds"),
                [t("Savings bonds issued"), f"{scope} {method}."],
                [t("Term"), *values],
                _bond_lines(t, figures, settings),
                [f"{legend} {t('Volumes are not grossed up.')}"],
            )


def _values(t: Language, figure: Figure | None) -> list[str | float]:
    if figure is None:
        return [t(WITHHELD), t(WITHHELD)]
    return [NO_BUSINESS if figure.rate_pct is None else figure.rate_pct, float(figure.volume)]


def _indicator_lines(
    t: Language, indicators: dict[tuple[str, int], Indicator], figures: Figures
) -> list[Line]:
    lines, above = [], None
    for key, each in indicators.items():
        delivered = key in figures.indicators
        rate, volume = _values(t, figures.indicators[key]) if delivered else [t(NOT_DELIVERED)] * 2
        group = (t(each.sector.label), t(each.instrument.label))
        detail = wording.breakdown(t, each) or t("all")
        if each.from_stock and each.coverage == "new_business":
            detail += f" ({t('whole stock')})"
        lines.append(
            Line(
                [each.number, *(("", "") if group == above else group), _sentence(detail)],
                [
                    None if each.reported == "volume" else rate,
                    volume if "volume" in each.reported else None,
                ],
                opens_group=group != above,
            )
        )
        above = group
    return lines


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _bond_lines(t: Language, figures: Figures, settings: MirSettings) -> list[Line]:
    terms = {}
    for bucket in settings.buckets:
        if bucket.to_months == bucket.from_months:
            term = wording.duration(t, bucket.from_months)
        else:
            band = wording.band(t, Band(bucket.from_months - 1, bucket.to_months))
            term = f"{t('term')} {band}" if band else t("all")
        terms[bucket.name] = _sentence(f"{term} ({', '.join(map(t, bucket.products))})")
    return [Line([terms[name]], _values(t, each)) for name, each in figures.bonds.items()]


def _write_sheet(
    book: Any,
    name: str,
    titles: list[str],
    headings: list[str],
    lines: list[Line],
    notes: list[str],
) -> None:
    """Text goes through `write_string` alone, so that none is ever taken for a formula."""
    sheet = book.add_worksheet(name)
    sheet.write_string(0, 0, titles[0], book.add_format({"bold": 1, "size": 14, "color": INK}))
    sheet.write_string(1, 0, titles[1])
    widths = [
        max(len(str(text)) for text in column) + 2
        for column in zip(headings, *(line.headings for line in lines), strict=False)
    ]
    for column, (heading, width) in enumerate(zip(headings, [*widths, 16, 20], strict=True)):
        align = "left" if column < len(widths) else "right"
        style = {"bold": 1, "color": "white", "bg_color": INK, "align": align}
        sheet.write_string(HEADER_ROW, column, heading, book.add_format(style))
        sheet.set_column(column, column, width)

    looks = [{"align": "left"}] * len(widths)
    looks += [{"align": "right", "num_format": pattern} for pattern in ("0.0000", "#,##0")]

    @cache
    def format_of(column: int, opens_group: bool, is_unasked: bool) -> Any:
        border = {"top": 1, "top_color": RULE} if opens_group else {}
        shade = {"bg_color": UNASKED} if is_unasked else {}
        return book.add_format(looks[column] | border | shade)

    for row, line in enumerate(lines, HEADER_ROW + 1):
        for column, value in enumerate([*line.headings, *line.values]):
            cell = format_of(column, line.opens_group, value is None)
            if value is None or value == "":
                sheet.write_blank(row, column, None, cell)
            elif isinstance(value, str):
                sheet.write_string(row, column, value, cell)
            else:
                sheet.write_number(row, column, value, cell)
    for row, note in enumerate(notes, HEADER_ROW + len(lines) + 2):
        sheet.write_string(row, 0, note, book.add_format({"italic": 1, "color": "#555555"}))

    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 1)
