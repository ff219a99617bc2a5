"""SDMX-CSV 2.0 and SDMX-ML 2.1, with the dimensions and attributes of the ECB's MIR data set."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from assets.mir.exported_figures import Figures
from assets.mir.sdmx_reader import REPORTER
from assets.mir.settings import MirSettings
from regclose.mir.catalogue import INDICATORS
from regclose.mir.series_keys import SEEN_WHOLE, codes_by_name, data_types, returned_types
from resources.declarations.periods import Calendar, label

DIMENSIONS = (
    *("FREQ", "REF_AREA", "BS_REP_SECTOR", "BS_ITEM", "MATURITY_NOT_IRATE", "DATA_TYPE_MIR"),
    *("AMOUNT_CAT", "BS_COUNT_SECTOR", "CURRENCY_TRANS", "IR_BUS_COV"),
)
OF_SERIES = ("UNIT", "UNIT_MULT", "TIME_FORMAT", "COLLECTION", "DECIMALS", "TITLE_COMPL")
OF_OBSERVATIONS = ("OBS_STATUS", "OBS_CONF", "OBS_COM")
CONFIDENTIALITY = {
    "published": "F",
    "no_business": "F",
    "too_few_reporters": "A",
    "dominant_reporter": "O",
    "two_dominant_reporters": "T",
    "close_estimate": "M",
    "protects_another_figure": "D",
}
"""The code of CL_OBS_CONF for each status of a national figure. A bank's own are all C."""
DURATIONS = {"M": "P1M", "Q": "P3M", "S": "P6M", "A": "P1Y"}
SCHEMAS = "http://www.sdmx.org/resources/sdmxml/schemas/v2_1"


def time_span(calendar: Calendar, period: date) -> tuple[str, str]:
    """FREQ and TIME_PERIOD: a quarter's new business must not pass for its last month's."""
    return {
        "monthly": ("M", label(period)),
        "quarterly": ("Q", f"{period.year}-Q{period.month // 3}"),
        "half_yearly": ("S", f"{period.year}-S{period.month // 6}"),
        "yearly": ("A", str(period.year)),
    }[calendar]


def observations(figures: Figures, period: date, settings: MirSettings) -> Iterator[dict[str, str]]:
    """One for each figure that has a value: withheld ones and empty rates have none."""
    codes_of, bank = codes_by_name(settings.sdmx.codes), figures.bank_id
    frequency, span = time_span(settings.calendar, period)
    types_of = returned_types if bank and settings.sdmx.weights else data_types
    # XML has no way to write a control character.
    reporter = {"OBS_COM": REPORTER + re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", bank)} if bank else {}
    for key, indicator in INDICATORS.items():
        figure, codes = figures.indicators.get(key), codes_of[indicator.name]
        if figure is None:
            continue
        for data_type in types_of(indicator):
            is_volume = data_type == "B"
            if is_volume or figure.rate_pct is not None:
                yield {
                    "STRUCTURE": "dataflow",
                    "STRUCTURE_ID": settings.sdmx.dataflow,
                    "ACTION": "I",
                    "FREQ": frequency,
                    "REF_AREA": settings.sdmx.reference_area,
                    "BS_REP_SECTOR": "B",
                    "BS_ITEM": codes.item,
                    "MATURITY_NOT_IRATE": codes.maturity,
                    "DATA_TYPE_MIR": data_type,
                    "AMOUNT_CAT": codes.amount,
                    "BS_COUNT_SECTOR": codes.sector,
                    "CURRENCY_TRANS": settings.currency,
                    "IR_BUS_COV": codes.coverage,
                    "TIME_PERIOD": span,
                    "OBS_VALUE": f"{figure.volume:f}" if is_volume else f"{figure.rate_pct:z.6f}",
                    "UNIT": settings.currency if is_volume else "PCPA",
                    "UNIT_MULT": "0",
                    "OBS_STATUS": "E" if figure.estimated else "A",
                    "OBS_CONF": "C" if bank else CONFIDENTIALITY[figure.status],
                    "TIME_FORMAT": DURATIONS[frequency],
                    "COLLECTION": "E" if indicator.from_stock else "S" if is_volume else "A",
                    "DECIMALS": "3" if is_volume else "6",
                    "TITLE_COMPL": indicator.label,
                    **reporter,
                }


def as_xml(rows: Sequence[Mapping[str, str]], sender: str, period: date, dataflow: str) -> bytes:
    """A generic data message. It is dated at the closing, so that every run writes the same."""
    namespaces = {"message": "message", "common": "common", "generic": "data/generic"}
    root = Element(
        "message:GenericData", {f"xmlns:{e}": f"{SCHEMAS}/{path}" for e, path in namespaces.items()}
    )
    header = SubElement(root, "message:Header")
    sender = re.sub(r"[^A-Za-z0-9_-]", "_", sender)
    SubElement(header, "message:ID").text = f"MIR_{sender}_{period:%Y%m}"
    SubElement(header, "message:Test").text = "false"
    SubElement(header, "message:Prepared").text = f"{period}T00:00:00"
    SubElement(header, "message:Sender", id=sender)
    structure = SubElement(
        header, "message:Structure", structureID="MIR", dimensionAtObservation="TIME_PERIOD"
    )
    agency, flow, version, _ = re.split(r"[:()]", dataflow)
    usage = SubElement(structure, "common:StructureUsage")
    SubElement(usage, "Ref", agencyID=agency, id=flow, version=version)

    data = SubElement(root, "message:DataSet", structureRef="MIR", action="Information")
    indent(root)
    # As text: a tree of their many small elements is slow to build and to write.
    data.text = "{series}" * bool(rows)
    before, _, after = tostring(root, "unicode").rpartition("{series}")
    series = "".join(map(_series, rows)) + "\n  " * bool(rows)
    return f"<?xml version='1.0' encoding='utf-8'?>\n{before}{series}{after}\n".encode()


def _series(row: Mapping[str, str]) -> str:
    def values(names: Sequence[str], depth: int) -> str:
        present = (name for name in names if name in row)
        return "".join(_line(depth, "Value", id=name, value=row[name]) for name in present)

    time, value = row["TIME_PERIOD"], row["OBS_VALUE"]
    return f"""
    <generic:Series>
      <generic:SeriesKey>{values(DIMENSIONS, 4)}
      </generic:SeriesKey>
      <generic:Attributes>{values(OF_SERIES, 4)}
      </generic:Attributes>
      <generic:Obs>{_line(4, "ObsDimension", value=time)}{_line(4, "ObsValue", value=value)}
        <generic:Attributes>{values(OF_OBSERVATIONS, 5)}
        </generic:Attributes>
      </generic:Obs>
    </generic:Series>"""


@lru_cache(maxsize=1024)
def _line(depth: int, tag: str, **attributes: str) -> str:
    return "\n" + "  " * depth + tostring(Element(f"generic:{tag}", attributes), "unicode")


def key_list(settings: MirSettings) -> Iterator[dict[str, str]]:
    """Each indicator's codes, with how well they are confirmed."""
    codes_of = codes_by_name(settings.sdmx.codes)
    for each in INDICATORS.values():
        evidence = "whole_key" if each.number in SEEN_WHOLE[each.coverage] else "code_by_code"
        yield {
            "indicator": each.name,
            "label": each.label,
            "codes": ".".join(codes_of[each.name]),
            "confirmed": "own_setting" if each.name in settings.sdmx.codes else evidence,
        }


def without_code(settings: MirSettings) -> list[dict[str, str]]:
    coded = codes_by_name(settings.sdmx.codes)
    return [
        {"indicator": each.name, "label": each.label}
        for each in INDICATORS.values()
        if each.name not in coded
    ]
