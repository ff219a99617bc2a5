"""A central bank that gets twenty banks' returns, against one that gets all their contracts."""

import csv
import json
import re
from datetime import date
from decimal import Decimal
from itertools import cycle
from random import Random

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysdmx.io import read_sdmx

from assets.mir import sdmx
from assets.mir.exported_figures import Figure, Figures
from assets.mir.sdmx_reader import read_return
from assets.mir.settings import MirSettings
from regclose.errors import DataError
from resources.settings.inputs import InputSettings
from tests.assets.mir import random_contracts
from tests.assets.mir.plain_return import plain_return
from tests.assets.mir.random_contracts import as_file

BANKS = [f"B{number:02}" for number in range(20)]
BY_CONTRACTS, BY_TABLE, BY_SDMX = BANKS[:2], BANKS[2:10], BANKS[10:]
NEW = random_contracts.new_business(Random(5), 1500, BANKS)
STOCK = random_contracts.stock(Random(6), 600, BANKS)
SETTINGS = 'modules = ["mir"]\n[mir.sdmx]\narea = "BE"\n[mir]\n'
HEADER = "bank_id,coverage,indicator,rate_pct,volume\n"


def with_factors(bank):
    strata = "".join(f"{name},{'small' if name > 'B04' else ''},\n" for name in BANKS[:-1])
    bank.deliver("2025-12", "mir_banks", f"bank_id,stratum,grossing_factor\n{strata}B19,small,4\n")
    bank.deliver("2025-12", "mir_strata", "stratum,grossing_factor\nsmall,2\n")
    bank.deliver(
        "2025-12",
        "mir_instrument_factors",
        "bank_id,stratum,instrument,grossing_factor\nB05,,new_house_loans,7\n"
        ",small,new_house_loans,3\nB00,,outstanding_household_loans,5\nB99,,new_repos,2\n",
    )
    return bank


def factor(bank, coverage, number):
    is_house = coverage == "new_business" and number in (*range(16, 20), 31, *range(58, 62), 89)
    in_stock = (*range(6, 12), *range(15, 21)) if coverage == "outstanding" else (12, 32)
    if bank <= "B04":
        return 5 if bank == "B00" and number in in_stock else 1
    if bank == "B19":
        return 4
    return (7 if bank == "B05" else 3) if is_house else 2


@pytest.fixture(scope="module")
def pooled(new_bank):
    bank = with_factors(new_bank().configure(SETTINGS + 'files = "returns"'))
    bank.deliver("2025-12", "mir_new_business", as_file(NEW))
    bank.deliver("2025-12", "mir_outstanding", as_file(STOCK))
    bank.output = " ".join(bank.run("2025-12").split())
    bank.files = bank.path / "outputs" / "2025-12" / "mir"
    return bank


@pytest.fixture(scope="module")
def central(new_bank, pooled):
    """December is twenty SDMX files; then the same business comes in all three ways at once.

    B02 is late in January and February, and may be carried forward for one month.
    """
    bank = with_factors(new_bank().configure(SETTINGS + "carry_forward_months = 1"))
    table = pd.DataFrame(pooled.sql("select * exclude (period, label) from mir.indicators"))
    for name, suffix in zip(BANKS, cycle(("csv", "xml")), strict=False):
        file = pooled.files / f"return_{name}_sdmx.{suffix}"
        bank.deliver("2025-12", file.name, file.read_bytes())
    on_time = table[table.bank_id.isin(BY_TABLE[1:]) & (table.volume > 0)]
    for period in ("2026-01", "2026-02"):
        bank.deliver(period, "mir_returns", on_time)
        for name, rows in (("mir_new_business", NEW), ("mir_outstanding", STOCK)):
            own = as_file([row for row in rows if row["bank_id"] in BY_CONTRACTS])
            bank.deliver(period, name, own.replace("2025-12-15", f"{period}-15"))
        files = [(pooled.files / f"return_{name}_sdmx.csv").read_text("utf-8") for name in BY_SDMX]
        bank.deliver(period, "mir_sdmx_returns", "".join(files).replace("2025-12", period).encode())
    bank.output = " ".join(bank.run("2025-12", "2026-02").split())
    bank.files = bank.path / "outputs" / "2026-01" / "mir"
    return bank


def national(bank, period):
    rows = bank.show("mir.national_indicators", period, exact=True)
    return {(row["coverage"], row["indicator"]): row for row in rows}


def test_separate_returns_give_the_figures_of_pooled_contracts(pooled, central):
    expected, found = national(pooled, "2025-12"), national(central, "2025-12")
    assert len(found) == 109 and 80 < sum(row["published"] for row in found.values()) < 109
    for key, row in found.items():
        for name in ("volume", "reported_volume", "reporters", "status", "estimated_pct"):
            assert row[name] == expected[key][name], (key, name)
        assert row["rate_pct"] == pytest.approx(expected[key]["rate_pct"], abs=Decimal("5e-7"))
    assert "does not add up" not in central.output and "returns_are_" not in central.output


def test_each_instrument_is_grossed_up_by_its_own_factor(pooled):
    sums = {}
    for (bank, *key), (_, volume, rate) in plain_return(NEW, STOCK).items():
        weight, (total, interest) = volume * factor(bank, *key), sums.get(tuple(key), (0, 0))
        sums[tuple(key)] = (total + weight, interest + weight * rate)
    found = national(pooled, "2025-12")
    for key, (total, interest) in sums.items():
        figures = float(found[key]["volume"]), float(found[key]["rate_pct"])
        assert figures == pytest.approx((total, interest / total), rel=1e-9, abs=1e-8), key
    assert "line 5: the factor of B99 reaches no bank" in pooled.output


def test_a_late_bank_is_carried_forward_as_a_flagged_estimate(central):
    december, january, february = (national(central, e) for e in ("2025-12", "2026-01", "2026-02"))
    own = {key[1:]: e[1] for key, e in plain_return(NEW, STOCK).items() if key[0] == "B02"}
    for key, row in january.items():
        assert row["volume"] == december[key]["volume"]
        assert row["rate_pct"] == pytest.approx(december[key]["rate_pct"], abs=Decimal("5e-7"))
        estimated = float((row["estimated_pct"] or 0) * row["volume"] / 100)
        assert estimated == pytest.approx(own.get(key, 0), abs=0.01)
        assert float(row["volume"] - february[key]["volume"]) == pytest.approx(own.get(key, 0))
    assert "B02, part mir_new_business, figures_of 2025-12" in central.output
    assert "B02 no longer appears in mir_new_business" in central.output
    report = (central.files.parent / "report.html").read_text("utf-8")
    assert "B02, part mir_new_business, figures_of 2025-12" in report
    assert "Late, and estimated" not in report  # The warning has said it.


def test_a_figure_is_explained_by_its_lines_in_an_sdmx_return(central):
    key = ("bank_id=B12", "coverage=new_business", "indicator=11")
    where = [word for each in key for word in ("--where", each)]
    found = central.command(
        "explain", "mir.indicators", "--period", "2026-01", *where, "--format", "csv"
    )
    lines = (central.path / "inputs/2026-01/mir_sdmx_returns.csv").read_text("utf-8").splitlines()
    traced = [lines[int(row["line"]) - 1] for row in csv.DictReader(found.stdout.splitlines())]
    assert traced == [e for e in lines if "B12" in e and ",L24," in e and ",EUR,N," in e] != []


def observations(path):
    (dataset,) = read_sdmx(path, validate=True).data
    assert dataset.short_urn == "Dataflow=ECB:MIR(1.0)"
    rows = dataset.data.astype({"OBS_VALUE": float}).to_dict("records")
    return {tuple(row[name] for name in sdmx.DIMENSIONS): row for row in rows}


def test_the_transmission_is_the_publication_and_the_flagged_rest(central):
    sent = observations(central.files / "CONFIDENTIAL_transmission_sdmx.csv")
    free = {key: row for key, row in sent.items() if row["OBS_CONF"] == "F"}
    assert observations(central.files / "publication_sdmx.csv") == free
    flags = {"published": "F", "too_few_reporters": "A", "protects_another_figure": "D"}
    flags |= {"dominant_reporter": "O", "two_dominant_reporters": "T", "close_estimate": "M"}
    figures = {row["label"]: row for row in national(central, "2026-01").values() if row["volume"]}
    rates = [row for row in sent.values() if row["UNIT"] == "PCPA" and row["IR_BUS_COV"] == "N"]
    assert {row["OBS_STATUS"] for row in rates} == {"A", "E"} and len(free) < len(sent)
    for row in (each for each in rates if each["BS_ITEM"].startswith("A2")):
        figure = figures[row["TITLE_COMPL"]]
        assert float(row["OBS_VALUE"]) == pytest.approx(float(figure["rate_pct"]), abs=1e-6)
        assert row["OBS_CONF"] == flags[figure["status"]]
        assert (row["OBS_STATUS"] == "E") == bool(figure["estimated_pct"])


@pytest.fixture(scope="module")
def messages(pooled, central):
    stems = ("publication", "CONFIDENTIAL_transmission")
    return [pooled.files / "return_B07_sdmx.csv", *(central.files / f"{e}_sdmx.csv" for e in stems)]


def test_sdmx_ml_is_valid_and_says_what_sdmx_csv_says(messages):
    for path in messages:
        assert observations(path.with_suffix(".xml")) == observations(path)
    own = observations(messages[0]).values()
    assert {(row["OBS_CONF"], row["OBS_COM"]) for row in own} == {("C", "Reporter: B07")}


def test_every_code_is_in_the_ecbs_lists(messages, shared_data):
    ecb = json.loads((shared_data / "sdmx" / "ECB_MIR1_current.json").read_text("utf-8"))
    lists = {e["id"]: e["codelist_id"] for e in ecb["dsd"]["dimensions"] + ecb["dsd"]["attributes"]}
    for path in messages:
        for row in observations(path).values():
            for name in row.keys() - {"TIME_PERIOD", "OBS_VALUE"}:
                assert not lists[name] or str(row[name]) in ecb["codelists"][lists[name]], name


@given(
    bank=st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1),
    rate=st.floats(-5, 500),
    volume=st.decimals("0.001", "999999999999", places=3),
)
def test_the_reader_takes_back_what_either_writer_wrote(tmp_path_factory, bank, rate, volume):
    figures, period = (
        Figures(bank, {("outstanding", 17): Figure(rate, volume)}, {}),
        date(2025, 12, 31),
    )
    rows = list(sdmx.observations(figures, period, MirSettings()))
    xml, table = (tmp_path_factory.getbasetemp() / name for name in ("own.xml", "own.csv"))
    xml.write_bytes(sdmx.as_xml(rows, bank, period, "ECB:MIR(1.0)"))
    with table.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    for path in (xml, table):
        read = read_return(path, InputSettings())
        assert read.bank_id.tolist() == [bank] * 2
        assert read.series_key.tolist() == ["A20.KKF.R.A.2250.O", "A20.KKF.B.A.2250.O"]
        assert [*map(float, read.value)] == pytest.approx([rate, float(volume)], abs=1e-6, rel=0)


def test_what_is_not_a_whole_return_is_refused(messages, tmp_path):
    own, own_xml = (
        messages[0].read_text("utf-8"),
        messages[0].with_suffix(".xml").read_text("utf-8"),
    )
    faults = {
        "line 2 names no bank": messages[1].read_text("utf-8"),
        "is the input mir_returns": HEADER,
        "was cut off or edited. Have it delivered": own[:-90],
        "has no observation": own.splitlines()[0],
        "is not XML": own_xml[:-90],
        "line 2 deletes": own.replace(",I,", ",D,"),
        "document type": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
        "a Structure message": "<Structure/>",
    }
    for message, text in faults.items():
        (tmp_path / "return").write_text(text, "utf-8")
        with pytest.raises(DataError, match=message):
            read_return(tmp_path / "return", InputSettings())


def test_a_return_that_cannot_be_added_to_the_others_stops_the_closing(bank, messages):
    def refusal():
        return " ".join(bank.run("2025-12", expect=1).split())

    own = messages[0].read_text("utf-8")
    bank.configure(SETTINGS).deliver(
        "2025-12", "return_B07_sdmx", own.replace("2025-12", "2025-11")
    )
    assert "return_B07_sdmx.csv, line 2: it is for 2025-11 in EUR, not 2025-12" in refusal()

    bank.deliver("2025-12", "return_B07_sdmx", own[: own.index("\n", len(own) // 2)])
    assert "the return of B07 lacks new_business_" in refusal()

    bank.deliver("2025-12", "return_B07_sdmx", own)
    rows = "A,outstanding,1,2,\nA,new_business,2,,5\nA,new_business,3,2,0\nB07,new_business,2,1,1\n"
    bank.deliver("2025-12", "mir_returns", HEADER + rows)
    output = refusal()
    assert "line 2: outstanding_1 of A has no volume to weight its rate by" in output
    assert "line 3: new_business_2 of A has a volume but no rate" in output
    assert "line 4: new_business_3 of A has a rate but a volume of 0" in output
    assert "of B07 comes beside its return in mir_returns" in output

    bank.deliver("2025-12", "mir_returns", HEADER)
    bank.deliver("2025-12", "mir_outstanding", as_file([e for e in STOCK if e["bank_id"] == "B07"]))
    assert "B07, has_contracts_in mir_outstanding" in refusal()


def test_returns_close_alone_with_only_what_the_regulation_asks(bank):
    rows = """
        A,new_business,13,4,100
        A,new_business,14,6,200
        A,new_business,30,7,
        A,new_business,88,,50
        B,new_business,14,5,100
        B,new_business,30,11,
        B,outstanding,8,2,1000
        C,new_business,2,,0
    """
    bank.configure(SETTINGS).deliver("2025-12", "mir_returns", HEADER + rows.replace(" ", ""))
    assert "The return of B does not add up" in bank.run("2025-12")
    found = bank.sql("from mir.national_indicators where volume > 0 and coverage = 'new_business'")
    assert {e["indicator"]: (e["rate_pct"], e["volume"], e["contracts"]) for e in found} == {
        13: (4, 100, None),
        14: (pytest.approx(17 / 3), 300, None),
        30: (8, 400, None),
        88: (None, 50, None),
    }
    where = ("--where", "coverage=new_business", "--where", "indicator=14", "--format", "csv")
    explained = bank.command("explain", "mir.national_indicators", "--period", "2025-12", *where)
    assert [row["line"] for row in csv.DictReader(explained.stdout.splitlines())] == ["4", "7"]


def test_a_return_that_is_incomplete_or_in_thousands_is_pointed_out(bank):
    def sent(name, volume, *indicators):
        return "".join(f"{name},{each},2,{volume}\n" for each in indicators)

    stock, loans = ("outstanding,1", "new_business,1"), ("new_business,14", "new_business,30")
    november = sent("A", 5e6, *stock, *loans) + sent("B", 4e6, *stock) + sent("C", 3e3, *stock)
    december = sent("A", 5e6, stock[1], loans[0]) + sent("B", 4e3, *stock) + sent("D", 4e6, *stock)
    bank.configure(SETTINGS).deliver("2025-11", "mir_returns", HEADER + november)
    bank.deliver("2025-12", "mir_returns", HEADER + december)
    first, second = bank.run("2025-11"), bank.run("2025-12")
    assert re.findall(r"bank_id (\w), (?:lacks|largest)", first) == ["C"]
    assert re.findall(r"bank_id (\w), largest", second) == ["B"]
    assert re.findall(r"bank_id (\w), lacks (.*)", second) == [
        ("A", "new_business 30"),
        ("A", "outstanding 1-26"),
    ]
