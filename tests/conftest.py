import errno
import gc
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from hypothesis import settings

from tests.bank import Bank
from tests.lender import YEARS, lender

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# Dagster and Great Expectations hold millions of objects, which each collection would walk.
gc.set_threshold(50_000)

SLOWEST_FILES = (
    *("test_interruptions", "test_sample", "test_service", "test_faults", "test_browser"),
    *("test_savings_closing", "test_stored_folder", "test_integrity", "test_closing_work"),
    "test_long_runs",
)


def pytest_addoption(parser):
    parser.addoption("--every-stop", action="store_true", help="interrupt at every write")


def pytest_collection_modifyitems(items):
    """The slowest files start first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.stem not in SLOWEST_FILES)


@pytest.fixture
def bank(tmp_path):
    return Bank(tmp_path / "bank")


@pytest.fixture(scope="session")
def new_bank(tmp_path_factory):
    """Makes a folder that a module-scoped fixture can close once for many tests."""
    return lambda: Bank(tmp_path_factory.mktemp("bank"))


@pytest.fixture(scope="session")
def shared_data():
    path = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not path.is_dir():
        pytest.skip("needs the public reference data in ../shared/data, which is not shipped")
    return path


@pytest.fixture(scope="session")
def three_closed_years(new_bank):
    bank = lender(new_bank())
    bank.command("run", "--from", YEARS[0], "--to", YEARS[-1], "--by", "preparer")
    return bank


@pytest.fixture
def closed(three_closed_years, tmp_path):
    return three_closed_years.copy(tmp_path / "closed")


@pytest.fixture
def held_open(monkeypatch):
    """As on Windows, a file that is open can be neither moved nor replaced, nor can its folder."""
    held, replace = set(), os.replace

    def refusing(source, destination):
        if any(e.is_relative_to(source) or e == Path(destination) for e in held):
            raise PermissionError(errno.EACCES, "It is being used by another process", str(source))
        replace(source, destination)

    monkeypatch.setattr(os, "replace", refusing)
    return held


@pytest.fixture
def webhook():
    """A server on loopback: its address, and the messages that it has been sent."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hook", received
        server.shutdown()
