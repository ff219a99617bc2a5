"""Folders as they are really kept: linked, read-only, oddly named, and open in Excel on Windows."""

import csv
import io
import os
import subprocess
import sys
import time
from pathlib import Path, PurePosixPath, PureWindowsPath
from zipfile import ZipFile

import pytest

from assets.catalogue import open_folder
from resources.folder import landing, placement
from tests.assets.pack.reading import journal, workbook
from tests.bank import Bank
from tests.lender import YEARS, exposures, lender, provisions

LAST = ("--period", "2025-12")
APPROVE = ("approve", "collective", *LAST, "--by", "controller")
RELEASED = Path(__file__).parents[2] / "release" / "0.1.0" / "backup.zip"
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links or permissions")


def files(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def test_a_file_open_in_excel_leaves_every_other_as_it_was(bank, held_open):
    bank.sample("mir").run("2025-09")
    before = files(bank.path / "outputs")
    held_open.add(bank.path / "outputs/2025-09/mir/publication.xlsx")
    assert (
        "Close what has it open" in bank.command("export", "--period", "2025-09", expect=1).output
    )
    assert files(bank.path / "outputs") == before


def test_an_approval_keeps_its_files_while_the_workbook_and_the_copy_are_open(closed, held_open):
    held_open |= {
        closed.path / "outputs/2025-12/workbook.xlsx",
        closed.path / "warehouse-copy.duckdb",
    }
    told = closed.command(*APPROVE, expect=1).output
    assert "Open warehouse-copy-newer.duckdb instead" in told
    assert (closed.path / "outputs/2025-12/approved/collective-v1/report.html").is_file()
    assert "outdated by its approval" in closed.command("status").output

    held_open.clear()
    closed.command(*told.rpartition("then: regclose ")[2].split())
    assert {line["state"] for line in journal(closed)} == {"approved"}
    assert "already approved" in closed.command(*APPROVE, expect=1).output
    assert not (closed.path / "warehouse-copy-newer.duckdb").exists()


def test_files_reach_the_disk_before_they_take_their_place(closed, tmp_path, monkeypatch):
    flushed, fsync = set(), os.fsync
    monkeypatch.setattr(os, "fsync", lambda e: (flushed.add(os.fstat(e).st_ino), fsync(e)))
    closed.command(*APPROVE)
    closed.command("backup", tmp_path / "saved.zip")
    Bank(tmp_path / "restored").command("restore", tmp_path / "saved.zip")
    written = [*files(closed.path / "outputs/2025-12"), *files(tmp_path / "restored")]
    assert {e.stat().st_ino for e in (*written, tmp_path / "saved.zip", tmp_path)} <= flushed


@on_posix
def test_a_backup_follows_links_and_names_what_it_leaves_out(closed, tmp_path):
    (closed.path / "inputs/2025-12").rename(tmp_path / "share")
    (closed.path / "inputs/2025-12").symlink_to(tmp_path / "share")
    (tmp_path / "share/loop").symlink_to(closed.path / "inputs")
    (tmp_path / "share/gone.csv").symlink_to(tmp_path / "nowhere")
    (closed.path / "outputs/2025-12/~$workbook.xlsx").write_text("")
    (closed.path / "evidence").mkdir()
    (closed.path / "evidence/extract.zip").write_text("")
    closed.command("backup", closed.path / "first.zip")
    told = closed.command("backup", tmp_path / "saved.zip").output
    names = ZipFile(tmp_path / "saved.zip").namelist()
    assert {"inputs/2025-12/exposures.csv", "evidence/extract.zip"} <= set(names)
    assert not any("~$" in name for name in names)
    left_out = {e.split()[4].rstrip(",") for e in told.splitlines() if e.startswith("Not in")}
    assert left_out == {"first.zip", "inputs/2025-12/loop", "inputs/2025-12/gone.csv"}


READ_ONLY = """
import errno, os, sys
from typer.testing import CliRunner
from pipelines.cli import app

def refuse(event, arguments):
    is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    is_change = is_write or event in ("os.mkdir", "os.rename")
    if is_change and str(arguments[0]).startswith(sys.argv[1]):
        raise OSError(errno.EROFS, "Read-only file system")

sys.addaudithook(refuse)
for words in sys.argv[2:]:
    result = CliRunner().invoke(app, [*words.split(), "--dir", sys.argv[1]], catch_exceptions=False)
    print(result.output)
"""


def test_a_read_only_folder_of_format_1_is_shown_verified_and_saved_unchanged(tmp_path):
    bank = Bank(tmp_path / "archive")
    bank.command("restore", RELEASED)
    before = files(bank.path)
    commands = [
        "show collective.provisions --period 2024-12",
        "verify market --period 2024-12",
        f"backup {tmp_path / 'saved.zip'}",
        "export --period 2024-12",
    ]
    told = subprocess.check_output(
        [sys.executable, "-c", READ_ONLY, bank.path, *commands], text=True
    )
    assert all(part in told for part in ("tourism", "It is intact", "Saved", "is read-only")), told
    assert files(bank.path) == before


def test_a_folder_named_like_an_address_closes(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    bank = lender(Bank(tmp_path / "Closing%202025"), YEARS[:1])
    bank.run(YEARS[0])
    assert provisions(bank) == {"2023-12": (0, 1000)}


def test_redirected_output_is_utf_8_whatever_the_code_page(three_closed_years):
    query = [
        "sql",
        "select 'Hôtel مصرف' as name",
        "--format",
        "csv",
        "--dir",
        three_closed_years.path,
    ]
    program = [sys.executable, "-c", "from pipelines.cli import main; main()", *query]
    printed = subprocess.check_output(program, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert printed.decode().split() == ["name", "Hôtel", "مصرف"]


def test_a_long_or_cunning_reason_is_safe_in_french_excel(closed):
    reason = "x;=1+1;y\n@z" + "long " * 8000
    closed.deliver(
        "2025-12",
        "collective_adjustments",
        "adjustment_id,table_name,row_key,column_name,amount,author,reason,debit,credit\n"
        f'A1,collective.provisions,risk_group=retail,provision,5,audit,"{reason}",'
        "provision_charges,collective_provisions\n",
    )
    closed.run("2025-12")
    text = (closed.path / "outputs/2025-12/journal.csv").read_text(encoding="utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=";") for cell in row]
    assert "'=1+1" in cells and not any(cell.startswith(("=", "@")) for cell in cells)
    sheet = workbook(closed)["Journal"]
    assert any(str(cell).endswith("[…]") for row in sheet.values for cell in row)
    assert 400 < max(row.height or 0 for row in sheet.row_dimensions.values()) <= 409


def test_without_a_change_time_an_overwrite_is_still_noticed(closed, monkeypatch):
    """On Windows a copy can keep a file's size and both of its times."""
    folder, path = open_folder(closed.path), closed.path / "inputs/2025-12/exposures.csv"
    monkeypatch.setattr(landing, "KNOWS_CHANGE_TIME", False)
    monkeypatch.setattr(landing, "stamp", lambda _: "the same")
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3)
    before = landing.sha256(folder, path)
    path.write_text(exposures(800_000))
    assert landing.sha256(folder, path) == before
    assert "the delivery of exposures changed" in closed.command(*APPROVE, expect=1).output

    path.write_text(exposures(900_000))
    monkeypatch.setattr(landing, "TRUST_SECONDS", 0)
    assert landing.sha256(folder, path) == landing.file_sha256(path)
    time.sleep(0.05)
    assert landing.last_written(folder, path) > path.stat().st_ctime


@pytest.mark.parametrize(
    ("path", "where"),
    [
        (PureWindowsPath(r"\\files\finance\closing"), "network share"),
        (PureWindowsPath(r"C:\Users\risk\OneDrive - Bank\closing"), "synchronised"),
        (PurePosixPath("/mnt/team share/closing"), "cifs"),
        (PurePosixPath("/mnt/closing"), None),
        (PureWindowsPath(r"\\?\C:\closing"), None),
    ],
)
def test_a_share_or_a_synchronised_folder_is_pointed_out(path, where, tmp_path, monkeypatch):
    (tmp_path / "mounts").write_text("a / ext4 rw 0 0\nb /mnt/team\\040share cifs rw 0 0\n")
    monkeypatch.setattr(placement, "MOUNTS", tmp_path / "mounts")
    warning = placement.unsafe_placement(path)
    assert where in warning if where else warning is None
