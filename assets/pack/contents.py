"""What a period's pack says, gathered once for the report, workbook, journal and manifest."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from importlib import import_module
from typing import Any

from assets.pack.state import State, Tone, altered, state_of
from resources.closing.freshness import Overview
from resources.closing.outcome import Figure, Outcome, headline_figures, read_outcome
from resources.closing.provenance import stored_settings
from resources.control.seals import alterations
from resources.declarations.module import Module
from resources.declarations.periods import closes
from resources.folder.layout import Folder
from resources.rendering.blocks import Block, Caution, Grid, Plot
from resources.rendering.language import Language, Number
from resources.rendering.reader import Reader, Report
from resources.warehouse.archive import approved_copies, archived_rows
from resources.warehouse.run_history import Attempt, RunHistory, read_history
from resources.warehouse.statements import Connection

ADJUSTMENT_WORDING = {
    "adjustment_id": "Reference",
    "table_name": "Table",
    "row_key": "Row",
    "column_name": "Column",
    "amount": "Adjustment",
}


@dataclass(frozen=True)
class Movement:
    """A headline figure beside that of the previous closing."""

    figure: Figure
    previous: Number | None

    @property
    def change(self) -> Number | None:
        now, before = self.figure.value, self.previous
        if before is None:
            return None
        if isinstance(now, float) or isinstance(before, float):
            return float(now) - float(before)
        return now - before

    @property
    def is_manual(self) -> bool:
        return self.figure.table.endswith(".adjustments")


@dataclass(frozen=True)
class Chapter:
    """A module's part. Without a finished closing, it has a state and nothing else."""

    module: Module
    language: Language
    state: State
    outcome: Outcome | None = None
    reader: Reader[Any] | None = None
    movements: Sequence[Movement] = field(default_factory=list)
    blocks: Sequence[Block] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.language(self.module.title)

    @property
    def warnings(self) -> list[str]:
        stored = self.outcome.warnings if self.outcome else []
        return [self.language.message(each) for each in dict.fromkeys(stored)]

    @property
    def cautions(self) -> list[str]:
        return [block.text for block in self.blocks if isinstance(block, Caution)]


@dataclass(frozen=True)
class Pack:
    folder: Folder
    period: date
    language: Language
    chapters: Sequence[Chapter]

    @property
    def entity(self) -> str:
        return self.folder.settings.general.entity

    @property
    def title(self) -> str:
        return self.language("Closing at {day}", day=self.language.day(self.period))

    @property
    def notice(self) -> str:
        return self.language(
            "Internal document. It may hold figures that are confidential or withheld from "
            "publication."
        )

    @property
    def tone(self) -> Tone:
        """A module that only serves others needs no approval of its own."""
        listed = self.folder.settings.general.modules
        if any(chapter.state.tone == "alarm" for chapter in self.chapters):
            return "alarm"
        tones = {each.state.tone for each in self.chapters if each.module.name in listed}
        return "approved" if tones == {"approved"} else "draft"

    @property
    def verdict(self) -> str:
        words = {"approved": "Approved", "draft": "Draft", "alarm": "Needs attention"}
        return self.language(words[self.tone])


def report_of(module: Module) -> Report:
    report: Report = import_module(f"assets.{module.name}.report").REPORT
    return report


def pack_language(code: str) -> Language:
    return Language(code).extended("assets.pack")


def module_language(language: Language, module: Module) -> Language:
    return language.extended(f"assets.{module.name}", report_of(module).wording)


def gather(
    connection: Connection,
    folder: Folder,
    period: date,
    only: Module | None = None,
    ledger: RunHistory | None = None,
) -> Pack:
    overview = Overview(folder, ledger or read_history(connection))
    language = pack_language(folder.settings.general.language)
    chapters = [
        _chapter(connection, overview, module, period, module_language(language, module))
        for module in ([only] if only else _modules_shown(overview, period))
    ]
    return Pack(folder, period, language, [_with_comparisons(each, chapters) for each in chapters])


def _with_comparisons(chapter: Chapter, chapters: Sequence[Chapter]) -> Chapter:
    if (reader := chapter.reader) is None:
        return chapter
    added = [
        block
        for other in chapters
        if other.reader and (compare := reader.report.beside.get(other.module.name))
        for block in compare(reader, other.reader)
    ]
    return replace(chapter, blocks=[*chapter.blocks, *filter(_has_content, added)])


def _modules_shown(overview: Overview, period: date) -> list[Module]:
    """Those that were run or are due, then those that they use."""
    folder, tried = overview.folder, overview.ledger.latest

    def is_due(module: Module) -> bool:
        first = overview.arrivals[module.name].first_closing
        return closes(folder.calendar(module), period) and (first or period) <= period

    listed = [
        module
        for name, module in folder.modules.items()
        if name in folder.settings.general.modules and ((name, period) in tried or is_due(module))
    ]
    used = {name for module in listed for name in module.uses}
    return [module for module in listed if module.name not in used] + [
        module
        for name, module in folder.modules.items()
        if name in used and (module in listed or (name, period) in tried)
    ]


def _chapter(
    connection: Connection, overview: Overview, module: Module, period: date, language: Language
) -> Chapter:
    folder, ledger = overview.folder, overview.ledger
    standing = overview.standing(module, period)
    attempt = ledger.computed.get((module.name, period))
    # Until an interrupted closing is undone, the module's tables mix old and new figures.
    if attempt is None or any(
        each.module == module.name and each.state == "running" for each in ledger.attempts
    ):
        return Chapter(module, language, state_of(standing, None, [], language))

    if standing.state == "approved" and (
        faults := alterations(connection, folder, ledger, attempt.closing_id)
    ):
        return Chapter(module, language, altered(faults, language))

    outcome = read_outcome(connection, folder, attempt.closing_id, ledger)
    report, settings = report_of(module), stored_settings(module, attempt)
    reader = Reader(
        connection,
        module,
        report,
        period,
        attempt.previous_period,
        settings,
        ledger.current,
        language,
        _restated_openings(connection, ledger, attempt) if standing.state == "approved" else {},
    )
    blocks = filter(_has_content, (*_adjustments(reader), *report.blocks(reader)))
    return Chapter(
        module,
        language,
        state_of(standing, outcome, ledger.versions(module.name, period), language),
        outcome,
        reader,
        _movements(reader, folder, ledger, outcome),
        [block for block in blocks if not _repeats_a_warning(block, outcome)],
    )


def _repeats_a_warning(block: Block, outcome: Outcome) -> bool:
    words = block.unless_warned if isinstance(block, Caution) else ""
    return bool(words) and any(words in warning for warning in outcome.warnings)


def _restated_openings(
    connection: Connection, ledger: RunHistory, attempt: Attempt
) -> dict[str, str]:
    """An approved journal goes on reversing what was approved, whatever the past has become."""
    return {
        each.relation: archived_rows(each)
        for each in approved_copies(connection, attempt.closing_id)
        if each.period == attempt.previous_period and each.delivery_id is None
        if not (now := ledger.result(each.relation, each.period))
        or now.content_hash != each.content_hash
    }


def _has_content(block: Block) -> bool:
    if isinstance(block, Plot):
        return any(value is not None for series in block.series for value in series.values)
    return bool(block.lines) if isinstance(block, Grid) else True


def _movements(
    reader: Reader[Any], folder: Folder, ledger: RunHistory, outcome: Outcome
) -> list[Movement]:
    before = reader.previous_period
    previous = {
        (figure.headline, figure.currency): figure.value
        for table in reader.module.tables
        if before and ledger.result(table.name, before)
        for figure in headline_figures(reader.connection, folder, table, before)
        if not figure.headline.is_change
    }
    currency = reader.settings.currency
    return [
        Movement(replace(figure, currency=currency), previous.get((figure.headline, currency)))
        for figure in outcome.figures
    ]


def _adjustments(reader: Reader[Any]) -> list[Block]:
    table = f"{reader.module.name}.adjustments"
    if not (rows := reader.rows(table)):
        return []
    reader = replace(
        reader,
        language=replace(reader.language, wording=ADJUSTMENT_WORDING),
        report=replace(reader.report, phrases={"table_name": lambda _, row: row["table_name"]}),
    )
    columns = ("adjustment_id", "table_name", "row_key", "column_name", "computed", "amount")
    return [
        Caution(
            reader.language(
                "This closing has manual adjustments, which have a table of their own and are "
                "booked in the journal. Other tables and charts show the figures as computed, "
                "unless they have a line for adjustments."
            )
        ),
        reader.grid("Manual adjustments", table, (*columns, "adjusted", "author", "reason"), rows),
    ]
