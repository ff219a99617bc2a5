"""The register of deliveries: `ops.deliveries`, their faulty rows, and validations that passed."""

import json
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from resources.declarations.contracts import CheckOutcome
from resources.declarations.sections import digest
from resources.intake.checks.verdict import Tally
from resources.intake.scope import Scope
from resources.intake.supply import Supply
from resources.warehouse.integrity import delivered_digest, faults_digest
from resources.warehouse.statements import Connection, records, run_file, scalar


@dataclass(frozen=True)
class Receipt:
    delivery_id: int | None
    """None when the file could not be read at all."""
    row_count: int
    """The rows that `staged.<input>` shows once the delivery is accepted."""
    checks: tuple[CheckOutcome, ...]

    @property
    def stops(self) -> bool:
        return any(check.stops for check in self.checks)


def identity(scope: Scope, sha256: str) -> dict[str, object]:
    """Two files that agree in all of this give the same rows."""
    columns = [(each.name, each.type, each.codes, each.default) for each in scope.contract.columns]
    return {
        "input": scope.contract.registered_as,
        "file_period": scope.file_period or date.max,
        "sha256": sha256,
        "settings": scope.reading,
        "layout": digest(repr(columns)),
    }


def same_delivery(connection: Connection, scope: Scope, sha256: str) -> int | None:
    (found,) = records(run_file(connection, "intake/same_delivery", **identity(scope, sha256)))
    delivery_id: int | None = found["delivery_id"]
    return delivery_id


def accepted_delivery(connection: Connection, name: str, period: date) -> int | None:
    query = "select max(delivery_id) from ops.accepted where input = ? and period = ?"
    delivery_id: int | None = scalar(connection, query, [name, period])
    return delivery_id


def next_delivery_id(connection: Connection) -> int:
    return int(scalar(connection, "select coalesce(max(delivery_id), 0) + 1 from ops.deliveries"))


def load_delivery(connection: Connection, scope: Scope, delivery_id: int, supply: Supply) -> None:
    from resources.warehouse.digests import Digest  # Only what writes or checks needs Arrow.

    rows = Digest()
    remarks = supply.load(connection, scope, delivery_id, rows)
    record_delivery(connection, scope, delivery_id, supply.sha256, remarks, str(rows))


def record_delivery(
    connection: Connection,
    scope: Scope,
    delivery_id: int,
    sha256: str,
    remarks: list[str],
    rows_digest: str | None = None,
) -> None:
    """Without their digest, the stored rows are read for it."""
    name = scope.contract.registered_as
    run_file(
        connection,
        "intake/record_delivery",
        delivery_id=delivery_id,
        file=scope.file_name,
        loaded_at=datetime.now(UTC).replace(tzinfo=None),
        remarks=remarks,
        rows_digest=rows_digest or delivered_digest(connection, name, delivery_id),
        **identity(scope, sha256),
    )


def remarks_on(connection: Connection, delivery_id: int) -> list[str]:
    query = "select remarks from ops.deliveries where delivery_id = ?"
    return list(scalar(connection, query, [delivery_id]))


def would_rewrite_history(connection: Connection, delivery_id: int) -> bool:
    """Whether the faults just found leave out other rows than a closing has already used."""
    (found,) = records(run_file(connection, "intake/rewrites_history", delivery_id=delivery_id))
    return bool(found["rewrites_history"])


def record_faults(connection: Connection, scope: Scope, delivery_id: int, tally: Tally) -> None:
    """Stores the faults just found, in place of those of an earlier validation."""
    for statement in (
        "delete from ops.validations where delivery_id = ?",
        "delete from ops.faulty_rows where delivery_id = ? and not is_unreadable",
        "insert into ops.faulty_rows select ?, * from faults where not is_unreadable",
    ):
        connection.execute(statement, [delivery_id])
    has_amount = scope.contract.amount is not None
    run_file(
        connection,
        "intake/record_tally",
        delivery_id=delivery_id,
        row_count=tally.row_count,
        amount=tally.amount if has_amount else None,
        faults_digest=faults_digest(connection, delivery_id),
        set_aside_rows=tally.faulty_rows,
        set_aside_amount=tally.faulty_amount if has_amount else None,
    )


def remember(connection: Connection, receipt: Receipt, fingerprint: str, root: Path) -> None:
    checks = [each.as_stored(root) for each in receipt.checks]
    connection.execute(
        "insert into ops.validations values (?, ?, ?)",
        [receipt.delivery_id, fingerprint, json.dumps([receipt.row_count, checks])],
    )


def recall(
    connection: Connection, delivery_id: int, fingerprint: str, root: Path
) -> Receipt | None:
    """The receipt of the same validation, if it passed and the files that it links to remain."""
    query = "select outcomes from ops.validations where delivery_id = ? and fingerprint = ?"
    if not (stored := scalar(connection, query, [delivery_id, fingerprint])):
        return None
    row_count, rows = json.loads(stored)
    checks = tuple(CheckOutcome.from_stored(row, root) for row in rows)
    files_remain = all(check.details.exists() for check in checks if check.details)
    return Receipt(delivery_id, row_count, checks) if files_remain else None
