"""A module declared as data: its inputs, the steps that build its tables, and its exports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from resources.declarations.contracts import Check, Contract, Input, Table
from resources.declarations.queries import Read, Span, reads_of
from resources.declarations.sections import ModuleSettings
from resources.declarations.step_context import Closing, Source

if TYPE_CHECKING:
    import pandas as pd

Build = Callable[[Closing[Any]], "pd.DataFrame | tuple[pd.DataFrame, ...] | None"]
Condition = Callable[[Any], bool]


def current(source: Source) -> Read:
    if isinstance(source, Read):
        return source
    return Read(source if isinstance(source, str) else source.relation)


def previous(source: Source) -> Read:
    """The module's previous closing; empty at the first."""
    return Read(current(source).relation, Span.PREVIOUS)


def earlier(source: Source) -> Read:
    """Every period before this one."""
    return Read(current(source).relation, Span.EARLIER)


def history(source: Source, months: int | None = None) -> Read:
    """This period and those before it, or only the latest `months` of them."""
    return Read(current(source).relation, Span.HISTORY, months)


def query_name(table: Table) -> str:
    return table.name.replace(".", "/")


def check_query_name(table: Table, check: Check) -> str:
    return f"{table.name.partition('.')[0]}/checks/{check.name}"


@dataclass(frozen=True, eq=False)
class Step:
    """Builds tables. It is skipped when something that it reads in its own module is absent."""

    tables: tuple[Table, ...]
    build: Build | None = None
    declared_reads: tuple[Read, ...] = ()
    needs_any: tuple[str, ...] = ()
    """Instead, it runs when one of these is there, and all that it reads may be empty."""
    when: Condition | None = None
    """It is also skipped when this is false of the module's settings."""

    @property
    def reads(self) -> tuple[Read, ...]:
        return self.declared_reads if self.build else reads_of(query_name(self.tables[0]))

    @cached_property
    def reads_with_checks(self) -> tuple[Read, ...]:
        own = {table.name for table in self.tables}
        checked = [
            earlier(read) if read.relation in own and read.span is Span.HISTORY else read
            for table in self.tables
            for check in table.checks
            for read in reads_of(check_query_name(table, check))
            if read.relation not in own or read.span is not Span.CURRENT
        ]
        return tuple(dict.fromkeys([*self.reads, *checked]))


def selected(table: Table, needs_any: Sequence[Source] = (), when: Condition | None = None) -> Step:
    """The step that builds a table from `sql/<module>/<table>.sql`."""
    return Step((table,), needs_any=_relations(needs_any), when=when)


def computed(
    *tables: Table,
    reads: Sequence[Source] = (),
    needs_any: Sequence[Source] = (),
    when: Condition | None = None,
) -> Callable[[Build], Step]:
    """Makes a step of a function that returns one frame for each table, or None to be skipped."""
    return lambda build: Step(
        tables, build, tuple(map(current, reads)), _relations(needs_any), when
    )


def _relations(sources: Sequence[Source]) -> tuple[str, ...]:
    return tuple(current(source).relation for source in sources)


@dataclass(frozen=True, eq=False)
class Export:
    """Writes files from a finished closing into the directory that it is given."""

    write: Callable[[Closing[Any], Path], None]
    reads: tuple[Read, ...]

    @property
    def name(self) -> str:
        return self.write.__name__


def exported(*, reads: Sequence[Source]) -> Callable[[Callable[[Any, Path], None]], Export]:
    """Makes an export of a function. It is skipped when none of what it reads was built."""
    return lambda write: Export(write, tuple(map(current, reads)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Module:
    name: str
    title: str
    settings: type[ModuleSettings]
    inputs: tuple[Input, ...]
    steps: tuple[Step, ...]
    exports: tuple[Export, ...] = ()
    uses: tuple[str, ...] = ()
    """Other modules whose tables it reads."""
    needs_one_of: tuple[str, ...] = ()
    """Where no input is required: the inputs of which a closing needs at least one."""
    rolls_forward: bool = True
    """Whether a closing, other than the first, needs the previous one."""
    accounts: Mapping[str, str] = field(default_factory=dict)
    """The accounts that its journal names, each with its label."""

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        return tuple(table for step in self.steps for table in step.tables)

    @cached_property
    def contracts(self) -> dict[str, Contract]:
        """Its inputs and tables, by relation."""
        return {contract.relation: contract for contract in (*self.inputs, *self.tables)}

    @cached_property
    def reads(self) -> set[Read]:
        """All that its steps and their checks read."""
        return {read for step in self.steps for read in step.reads_with_checks}

    @cached_property
    def builders(self) -> dict[str, Step]:
        return {table.name: step for step in self.steps for table in step.tables}

    @cached_property
    def ordered_steps(self) -> tuple[Step, ...]:
        """Each step after those whose tables it, or its checks, read for the same period."""
        graph = {
            step: [
                self.builders[read.relation]
                for read in step.reads_with_checks
                if read.includes_current and self.builders.get(read.relation, step) is not step
            ]
            for step in self.steps
        }
        sorter, ordered = TopologicalSorter(graph), list[Step]()
        sorter.prepare()
        while ready := sorter.get_ready():
            # Queries first: they can run while a Python step computes.
            ordered += sorted(ready, key=lambda step: step.build is not None)
            sorter.done(*ready)
        return tuple(ordered)
