"""One DuckDB file. It admits one writer and no reader beside it, so connections are short."""

import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import duckdb

from regclose.errors import RegcloseError
from resources.declarations.module import Module
from resources.declarations.queries import SQL_FOLDER
from resources.settings.general import WarehouseSettings
from resources.warehouse.idle_connection import IdleConnection
from resources.warehouse.interrupts import interruptible
from resources.warehouse.statements import Connection, scalar, transaction
from resources.warehouse.widening import shape_of, widen

MIGRATIONS = sorted((SQL_FOLDER / "migrations").glob("[0-9]*"))
FORMAT_VERSION = len(MIGRATIONS)


HELD = re.compile(r"\block\b|already open|another process|different conf", re.I)
DAMAGED = re.compile(
    r"corrupt|checksum|not a valid duckdb|read enough bytes|serializ|replaying wal", re.I
)
# A later DuckDB would otherwise write files that the analysts' clients cannot open.
STORAGE_VERSION = "v2.0.0"
RETRY_SECONDS, LONGEST_HOLD = 0.05, 20


class WarehouseError(RegcloseError):
    """The warehouse cannot be opened or written."""


class BusyError(WarehouseError):
    """Another process holds the warehouse or the folder; later, the same request may succeed."""


@dataclass(frozen=True)
class Warehouse:
    path: Path
    settings: WarehouseSettings
    modules: tuple[Module, ...] = ()
    """Opening it gives their tables the columns that their contracts have gained."""
    stand_in: Path | None = None
    """For a read-only folder: where a copy goes if the file must be upgraded to be read."""
    waiting_mark: Path | None = None
    """The file by which a process that waits its turn asks a long run to make way."""
    _sessions: list[IdleConnection] = field(default_factory=list, init=False, compare=False)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Within it, reads and writes that follow one another share a connection."""
        if not self.path.exists():
            self._create()
        with self.kept_open():
            yield

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Within it, sessions share a connection too. Call `make_way` between them."""
        self._sessions.append(
            self._sessions[-1] if self._sessions else IdleConnection(self._open_for_writing)
        )
        try:
            yield
        finally:
            shared = self._sessions.pop()
            if not self._sessions:
                shared.release()

    @contextmanager
    def one_core_a_query(self) -> Iterator[None]:
        """Within a session. Sharing out a small query costs a sixth more, and saves no time."""
        with self.write() as connection:
            threads = scalar(connection, "select current_setting('threads')")
            connection.execute("set threads = 1")
        try:
            yield
        finally:
            with suppress(WarehouseError), self.write() as connection:
                connection.execute(f"set threads = {threads:d}")

    def ask_for_a_turn(self) -> None:
        if self.waiting_mark:
            with suppress(OSError):
                self.waiting_mark.touch()

    def make_way(self) -> None:
        """Frees the file for a process that has asked; and now and then for one that cannot."""
        is_asked = self.waiting_mark is not None and self.waiting_mark.exists()
        if self._sessions and (is_asked or self._sessions[-1].seconds_open > LONGEST_HOLD):
            self._sessions[-1].release()
            if self.waiting_mark:
                with suppress(OSError):
                    self.waiting_mark.unlink()
            time.sleep(3 * RETRY_SECONDS)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Outside a session, it can change neither the warehouse nor any other file."""
        self._require_file()
        if self._sessions:
            with self.write() as connection:
                yield connection
            return
        with self._explaining_errors(), self._open(read_only=True) as connection:
            if self._version(connection) == FORMAT_VERSION and self._is_widened(connection):
                connection.execute("set enable_progress_bar = false")
                with interruptible(connection):
                    yield connection
                return
        upgraded = self
        if self.stand_in:
            upgraded = replace(self, path=self.stand_in, stand_in=None)
            if not self.stand_in.exists():
                self.copy_to(self.stand_in)
        with upgraded.write():
            pass  # Opening for writing migrates and widens.
        with upgraded.read() as connection:
            yield connection

    def copy_to(self, target: Path) -> None:
        """With its log. It is held open meanwhile, which keeps writers out."""
        self._require_file()
        with self._open(read_only=True), ExitStack() as files:
            for suffix in (e for e in ("", ".wal") if Path(f"{self.path}{e}").exists()):
                # Closed last, since closing any handle on a file frees the process's lock on it.
                source = files.enter_context(Path(f"{self.path}{suffix}").open("rb"))
                with Path(f"{target}{suffix}").open("wb") as copy:
                    shutil.copyfileobj(source, copy, 1 << 20)

    def _require_file(self) -> None:
        if not self.path.exists():
            raise WarehouseError(f"Nothing is closed yet in {self.path.parent}: `regclose run`.")

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A connection for writing; changes go inside `transaction`."""
        with ExitStack() as stack:
            stack.enter_context(self._explaining_errors())
            stack.enter_context(self.session())
            connection = stack.enter_context(self._sessions[-1].cursor())
            with interruptible(connection):
                yield connection

    def _open_for_writing(self) -> Connection:
        connection = self._open(read_only=False)
        try:
            self._migrate(connection)
            if not self._is_widened(connection):
                with transaction(connection):
                    widen(connection, self.modules)
                    connection.execute("insert into ops.shapes values (?)", [self._shape])
        except BaseException:
            connection.close()
            raise
        return connection

    @cached_property
    def _shape(self) -> str:
        return shape_of(self.modules)

    def _is_widened(self, connection: Connection) -> bool:
        # Not a parameter: binding one makes DuckDB import pandas, which `status` does without.
        return bool(scalar(connection, f"from ops.shapes where digest = '{self._shape}'"))

    def _create(self) -> None:
        # Built aside, so that a process killed here leaves no unreadable file.
        unfinished = replace(self, path=self.path.with_suffix(".new"))
        for leftover in self.path.parent.glob(f"{unfinished.path.name}*"):
            leftover.unlink()
        with self._explaining_errors(), unfinished._open_for_writing() as connection:
            connection.execute("checkpoint")
        unfinished.path.rename(self.path)

    def _version(self, connection: Connection) -> int:
        try:
            version: int = scalar(connection, "select max(version) from ops.format")
        except duckdb.CatalogException:
            if scalar(connection, "select count(*) from duckdb_tables()"):
                raise WarehouseError(f"{self.path} is not a regclose warehouse.") from None
            return 0
        if version > FORMAT_VERSION:
            raise WarehouseError(
                f"{self.path} has format version {version}, and this regclose reads up to "
                f"{FORMAT_VERSION}. Upgrade regclose; the file is unchanged."
            )
        return version

    def _migrate(self, connection: Connection) -> None:
        for migration in MIGRATIONS[self._version(connection) :]:
            with transaction(connection):
                for script in sorted(migration.glob("*.sql")):
                    connection.execute(script.read_text(encoding="utf-8"))
                connection.execute("insert into ops.format values (?)", [int(migration.name)])

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except duckdb.OutOfMemoryException as error:
            raise WarehouseError(
                f"{str(error).splitlines()[0]}. Raise memory_limit in [warehouse], or free disk."
            ) from None
        except (duckdb.OperationalError, duckdb.FatalException, duckdb.InternalError) as error:
            raise self.fault(error, "could not be written or read") from None
        except duckdb.Error as error:
            if self.shows_damage(error):
                raise self.fault(error, "could not be read") from None
            raise

    def shows_damage(self, error: duckdb.Error) -> bool:
        # A block that fails its checksum has no class of its own.
        of_storage = type(error) in (duckdb.Error, duckdb.IOException, duckdb.FatalException)
        return of_storage and bool(DAMAGED.search(self._cause(error)))

    def fault(self, error: duckdb.Error, otherwise: str) -> WarehouseError:
        if not DAMAGED.search(self._cause(error)):
            return WarehouseError(f"{self.path} {otherwise}: {error}")
        return WarehouseError(
            f"{self.path} is damaged. Keep it as it is, and restore the latest backup into a new "
            "folder: regclose restore BACKUP.zip --dir NEW. Without a backup, "
            "warehouse-copy.duckdb holds the figures of the last sound run: clear its read-only "
            "mark, and it can take the place of the damaged file.\n"
            f"DuckDB says: {error}"
        )

    def _cause(self, error: duckdb.Error) -> str:
        """Without the path, in which any word may stand."""
        return str(error).replace(str(self.path), "")

    def _open(self, read_only: bool) -> Connection:
        """Waits its turn, then names the holder."""
        limits = self.settings.model_dump(include={"memory_limit", "threads"}, exclude_none=True)
        config = {
            "autoinstall_known_extensions": False,
            # Users' SQL runs on these connections, and may reach no file and no address.
            "enable_external_access": False,
            "storage_compatibility_version": STORAGE_VERSION,
            **limits,
        }
        deadline = time.monotonic() + self.settings.wait_seconds
        while True:
            try:
                return duckdb.connect(self.path, read_only=read_only, config=config)
            except duckdb.Error as error:
                if not HELD.search(self._cause(error)):
                    raise self.fault(error, "cannot be opened") from None
                if time.monotonic() >= deadline:
                    holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", str(error), re.S)
                    raise BusyError(
                        f"{self.path} is held by {holder[1] if holder else 'another program'}, "
                        f"still after {self.settings.wait_seconds:g} s. Close it there and try "
                        "again; to browse the figures, open warehouse-copy.duckdb instead."
                    ) from None
                self.ask_for_a_turn()
                time.sleep(RETRY_SECONDS)
