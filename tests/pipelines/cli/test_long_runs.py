"""A command of several closings: Dagster beside it, one pack a period, and turns for others."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import dagster as dg
import psutil
import pytest

from assets.catalogue import open_folder
from assets.outputs import DuePack
from assets.pack import writing
from pipelines.definitions.instance import dagster_home
from resources.declarations.periods import parse_period
from resources.folder.durable import files_in
from resources.warehouse.run_history import history_of
from tests.bank import HISTORY
from tests.lender import YEARS, every_table, exposures, lender, states

BACKFILL = ("run", "--from", YEARS[0], "--to", YEARS[-1], "--by", "preparer")
REPEATED_KEY = exposures(5000) + "E1,C1,retail,1,0\n"
STOCK = (
    "contract_id,bank_id,instrument,sector,amount,nominal_rate_pct,payments_per_year\n"
    "1,B,current_account,household,{},0.5,1\n"
)


def started(bank, *words):
    """As a user starts it: in a process that has not loaded Dagster."""
    program = "import sys; from pipelines.cli import main\ntry: main()\nfinally: "
    program += "print('Dagster loaded:', 'dagster' in sys.modules)"
    return subprocess.Popen(
        [sys.executable, "-u", "-c", program, *words, "--dir", str(bank.path)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


def instance_of(bank):
    return dg.DagsterInstance.from_config(str(dagster_home(open_folder(bank.path))))


def records(bank):
    """Each run as Dagster shows it, oldest first, without what differs between two folders."""
    with instance_of(bank) as instance:
        return [
            (
                run.status.value,
                run.tags,
                sorted(repr(told(e)) for e in instance.all_logs(run.run_id)),
            )
            for run in reversed(instance.get_runs())
        ]


def told(entry):
    event = entry.dagster_event
    if event is None:
        return entry.user_message.partition("{")[0]  # Dagster prints a set, in any order.
    if event.is_step_materialization:
        metadata = entry.asset_materialization.metadata.items()
        return event.asset_key, {
            k: e for k, e in metadata if not isinstance(e, dg.PathMetadataValue)
        }
    if check := entry.asset_check_evaluation:
        return check.asset_check_key, check.passed, check.description
    if event.is_step_failure:
        return event.step_failure_data.user_failure_data.description
    return event.event_type_value


needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@needs_signals
def test_dagster_shows_the_same_runs_from_a_second_process(new_bank):
    beside, within = lender(new_bank()), lender(new_bank())
    for bank in (beside, within):
        bank.deliver(YEARS[-1], "exposures", REPEATED_KEY)
    process = started(beside, *BACKFILL)
    printed = within.command(*BACKFILL, expect=1).output
    output = process.communicate()[0]

    assert process.returncode == 1 and "Dagster loaded: False" in output
    assert "'E1' is repeated on line 4" in output and "'E1' is repeated on line 4" in printed
    assert [status for status, *_ in records(beside)] == ["SUCCESS", "SUCCESS", "FAILURE"]
    assert records(beside) == records(within)
    assert every_table(beside) == every_table(within)
    with instance_of(beside) as instance:
        runs = {run.run_id for run in instance.get_runs()}
    assert runs == {row["run_id"] for row in beside.sql("from ops.closings")}


@needs_signals
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_backfill_leaves_no_run_open_and_no_process(bank, three_closed_years, stop):
    process = started(lender(bank), *BACKFILL)
    assert "closed in" in process.stdout.readline()
    (recorder,) = psutil.Process(process.pid).children()
    os.killpg(process.pid, getattr(signal, stop))
    assert "Traceback" not in process.communicate()[0] and process.returncode

    deadline = time.monotonic() + 120
    with suppress(psutil.NoSuchProcess):
        while recorder.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.2)
    statuses = [status for status, *_ in records(bank)]
    assert set(statuses) <= {"SUCCESS", "FAILURE"}
    assert stop == "SIGKILL" or statuses[0] == "SUCCESS"  # A kill may lose what was on its way.
    bank.command(*BACKFILL)
    recorded = {tags["dagster/partition"] for e, tags, _ in records(bank) if e == "SUCCESS"}
    assert recorded == set(YEARS)
    assert every_table(bank) == every_table(three_closed_years)


@needs_signals
def test_a_damaged_history_loses_no_closing_and_its_advice_works(bank):
    damaged = lender(bank).path / HISTORY / "history" / "runs.db"
    damaged.parent.mkdir(parents=True)
    damaged.write_bytes(b"no database" * 100)
    process = started(bank, *BACKFILL)
    output = " ".join(process.communicate()[0].split())
    assert process.returncode == 1 and "Traceback" not in output
    assert "Dagster's history in" in output and "can be deleted" in output
    shutil.rmtree(bank.path / HISTORY)
    bank.command(*BACKFILL)
    assert [status for status, *_ in records(bank)] == ["SUCCESS"] * len(YEARS)


@needs_signals
def test_what_dagster_lost_with_the_machine_is_run_again(bank):
    process = started(lender(bank), *BACKFILL)
    while not (children := psutil.Process(process.pid).children()):
        time.sleep(0.05)
    while "recorder" not in children[0].cmdline()[-1]:
        time.sleep(0.05)
    children[0].suspend()
    assert "closed in" in process.stdout.readline()
    children[0].kill()
    process.kill()
    process.communicate()
    assert states(bank)[YEARS[0]] == "computed"
    bank.command(*BACKFILL)
    assert [status for status, *_ in records(bank)] == ["SUCCESS"] * len(YEARS)
    assert bank.command(*BACKFILL).output.count("up to date") == len(YEARS)


@needs_signals
def test_a_reader_gets_its_turn_before_a_backfill_ends(bank):
    months = [f"{year}-{month:02}" for year in (2024, 2025) for month in range(1, 13)]
    bank.configure('modules = ["mir"]')
    for month in months:
        bank.deliver(month, "mir_outstanding", STOCK.format(1000))
    process = started(bank, "run", "--from", months[0], "--to", months[-1])
    try:
        assert "closed in" in process.stdout.readline()
        assert len(bank.sql("from ops.closings")) < 6
    finally:
        os.killpg(process.pid, signal.SIGINT)
        process.communicate()


def test_a_period_has_its_whole_pack_whatever_becomes_of_its_last_module(bank):
    period = YEARS[0]
    lender(bank, [period]).configure('modules = ["mir", "collective"]')
    outputs, span = bank.path / "outputs" / period, ("--from", period, "--to", period)

    def closed(amount, *words, expect=0):
        bank.deliver(period, "mir_outstanding", STOCK.format(amount))
        output = bank.command("run", *words, "--by", "preparer", expect=expect).output
        assert f"{amount:,}" in (outputs / "report.html").read_text("utf-8")
        assert f",{amount}.000," in (outputs / "mir" / "return_B_sdmx.csv").read_text("utf-8")
        assert not any(row["files"] for row in bank.status())
        return output

    closed(111_000, *span)
    assert "collective 2023-12: up to date" in closed(222_000, *span)
    bank.deliver(period, "exposures", REPEATED_KEY)
    closed(333_000, "--period", period, expect=1)
    assert states(bank)[period] == "failed"
    assert "The last run failed" in (outputs / "report.html").read_text("utf-8")


def stock_of(bank, months, settings=""):
    bank.configure(f'modules = ["mir"]\n{settings}')
    for number, month in enumerate(months, 1):
        bank.deliver(month, "mir_outstanding", STOCK.format(number * 111_000))
    return bank


def test_a_pack_written_beside_the_next_closing_is_that_of_its_own_period(bank):
    months = ("2025-01", "2025-02", "2025-03")
    stock_of(bank, months).run(months[0], months[-1])
    assert not any(row["files"] for row in bank.status())
    files = files_in(bank.path / "outputs" / months[0])
    written = {name: path.read_bytes() for name, path in files.items()}
    assert b"111,000" in written["report.html"] and b"222,000" not in written["report.html"]

    shutil.rmtree(bank.path / "outputs" / months[0])
    bank.command("export", "--period", months[0])
    assert {name: path.read_bytes() for name, path in files.items()} == written


def test_a_pack_that_cannot_be_written_fails_the_backfill_but_stops_no_closing(
    bank, webhook, monkeypatch
):
    months, (address, alerts) = ("2025-01", "2025-02", "2025-03"), webhook
    stock_of(bank, months, f'[cycle]\nwebhook = "{address}"')
    write_into = writing.write_into

    def on_a_full_disk(directory, pack):
        if pack.period.month == 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_into(directory, pack)

    with monkeypatch.context() as patch:
        patch.setattr(writing, "write_into", on_a_full_disk)
        output = " ".join(bank.run(months[0], months[-1], expect=1).split())
    assert (
        "outputs/2025-01 could not be written" in output and "Not finished: mir 2025-01." in output
    )
    assert len(alerts) == 1 and "No space left" in str(alerts)
    assert [row["period"] for row in bank.status() if row["files"]] == ["2025-01"]
    assert "mir 2025-01: files written" in bank.run(months[0], months[-1])


def test_an_export_edited_before_its_pack_is_written_again(bank):
    stock_of(bank, ["2025-01"]).run("2025-01")
    folder, export = open_folder(bank.path), bank.path / "outputs/2025-01/mir/return_B_sdmx.csv"
    true_content, pack = export.read_bytes(), DuePack(folder, parse_period("2025-01"))
    pack.add(folder.module("mir"))
    export.write_bytes(true_content.replace(b"111000", b"9990000"))
    pack.write(history_of(folder.warehouse))
    assert export.read_bytes() == true_content


def test_a_file_held_open_leaves_every_file_of_its_period_as_it_was(bank, held_open):
    periods = ("2023-12", "2024-01")
    stock_of(lender(bank, periods[:1]), periods).configure('modules = ["mir", "collective"]')
    bank.run(*periods)
    outputs = bank.path / "outputs" / periods[0]
    before = {name: path.read_bytes() for name, path in files_in(outputs).items()}
    held_open.add(outputs / "mir" / "return_B.xlsx")
    output = bank.command(
        "run", "--from", periods[0], "--to", periods[1], "--force", expect=1
    ).output
    assert "collective 2023-12: failed" in output
    assert {name: path.read_bytes() for name, path in files_in(outputs).items()} == before
