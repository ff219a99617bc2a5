"""Who is in the month's figures, and how: by contracts, by a return, as nil, or as an estimate."""

from typing import TYPE_CHECKING

from assets.mir.exported_figures import Rows
from assets.mir.frames import whole
from assets.mir.inputs import BANK, BANKS, PARTS
from assets.mir.returns import (
    BOND_RETURNS,
    CONTRACTS,
    COVERAGE,
    INDICATOR,
    PART,
    RATE,
    RETURN_INPUTS,
    VOLUME,
)
from assets.mir.settings import MirSettings
from resources.declarations.contracts import DATE, TEXT, Check, Column, Table
from resources.declarations.module import computed, previous, selected
from resources.declarations.queries import reads_of
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

UNNAMED = "unnamed"
NAMED_BANKS = "mir/named_banks"
SOURCES = ("contracts", "return", "nil_return", "carried_forward")

NIL_RETURNS = Table(
    name="mir.nil_returns",
    description="One row for each input delivered with no rows, and each bank that it stands for.",
    key=("input", "bank_id"),
    columns=(Column("input", TEXT, "The empty input."), BANK),
)

CARRIED_FORWARD = Table(
    name="mir.carried_forward",
    description="One row for each indicator of a late bank, estimated as its last reported one.",
    key=("bank_id", "coverage", "indicator"),
    columns=(
        BANK,
        COVERAGE,
        INDICATOR,
        PART,
        RATE,
        VOLUME,
        CONTRACTS,
        Column("reported_for", DATE, "The closing at which the bank last reported."),
    ),
    checks=(
        Check(
            "no_bank_is_late",
            "Every bank has reported. A late one's last figures stand in, flagged as estimates; "
            "one with no business says so with a row whose amount or volume is 0.",
            blocking=False,
        ),
    ),
)

REPORTERS = Table(
    name="mir.reporters",
    description="One row for each bank and part of the statistics that it is in.",
    key=("input", "bank_id"),
    columns=(
        Column("input", TEXT, "The part, by the input that its contracts come from."),
        BANK,
        Column("source", TEXT, "Where its figures come from.", codes=SOURCES),
    ),
    checks=(
        Check(
            "no_bank_has_two_names",
            "In a publication no bank is spelt in two ways, as it would pass for two reporters. "
            "Correct the files, or map one name to the other in [inputs.<input>.values.bank_id]; "
            "list banks that really differ in mir_banks.",
        ),
    ),
)


def is_national(settings: MirSettings, reporters: Rows) -> bool:
    """Whether the closing publishes. One bank files its own return, with nothing withheld."""
    several = len({row["bank_id"] for row in reporters}) > 1
    return settings.files == "publication" or (settings.files == "auto" and several)


@computed(
    NIL_RETURNS,
    reads=[
        *reads_of(NAMED_BANKS),
        *RETURN_INPUTS,
        BANKS,
        previous(REPORTERS),
        previous("mir.reconciliation"),
    ],
    needs_any=PARTS,
)
def nil_returns(closing: Closing[MirSettings]) -> "pd.DataFrame | None":
    import pandas as pd

    named = list(whole(closing, NAMED_BANKS).itertuples())
    with_contracts = {row.input for row in named if not row.is_return}
    empty = [part.name for part in PARTS if closing.has(part) and part.name not in with_contracts]
    if not empty:
        return None
    banks = {row.bank_id for row in named if not row.is_return}
    if not banks and not any(map(closing.has, (*RETURN_INPUTS, BOND_RETURNS))):
        banks = _known_banks(closing)
    returned = {(row.input, row.bank_id) for row in named}
    rows = sorted({(part, bank) for part in empty for bank in banks} - returned)
    return pd.DataFrame(rows, columns=["input", "bank_id"])


def _known_banks(closing: Closing[MirSettings]) -> set[str]:
    """Whose return it is when no file has a row to say so."""
    if closing.settings.bank_id:
        return {closing.settings.bank_id}
    # A closing of the first release has no reporters, only its reconciliation.
    for source in (previous(REPORTERS), previous("mir.reconciliation"), BANKS):
        if banks := {row["bank_id"] for row in closing.rows(source)} - {UNNAMED}:
            return banks
    closing.warn(f"No file names the bank, so its nil return is '{UNNAMED}'. Set bank_id in [mir].")
    return {UNNAMED}


STEPS = (
    nil_returns,
    selected(
        CARRIED_FORWARD,
        needs_any=(*PARTS[1:], *RETURN_INPUTS),
        when=lambda settings: settings.carry_forward_months > 0,
    ),
    selected(REPORTERS, needs_any=(*PARTS, *RETURN_INPUTS, BOND_RETURNS)),
)
