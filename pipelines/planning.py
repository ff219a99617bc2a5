"""Which closings a request comes to, and in what order."""

from collections.abc import Iterable, Sequence
from datetime import date

from regclose.errors import UsageError
from resources.closing.freshness import Overview
from resources.control.written_files import file_faults
from resources.declarations.module import Module
from resources.declarations.periods import closes, closings_between, label
from resources.folder.layout import Folder

Target = tuple[Module, date]


def in_order(folder: Folder, targets: Iterable[Target]) -> list[Target]:
    """By period, and within a period each module after those that it reads."""
    names = list(folder.modules)
    return sorted(set(targets), key=lambda target: (target[1], names.index(target[0].name)))


def for_period(overview: Overview, named: Sequence[Module], period: date) -> list[Target]:
    """The modules named; or else all that close in this month and have started by then."""
    folder = overview.folder
    for module in named:
        if not closes(folder.calendar(module), period):
            raise UsageError(
                f"{module.name} closes {folder.calendar(module)}, so not in {label(period)}. "
                f"Choose another period, or change calendar in [{module.name}]."
            )
    if named:
        return [(module, period) for module in named]
    due = [module for module in _listed(overview) if closes(folder.calendar(module), period)]
    if not due:
        raise UsageError(f"No module closes in {label(period)}: see calendar in regclose.toml.")
    # With no file anywhere, let each module say what it is waiting for.
    started = [module for module in due if _start(overview, module) <= period] or due
    return [(module, period) for module in started]


def for_range(overview: Overview, named: Sequence[Module], first: date, last: date) -> list[Target]:
    """Every closing in the range, from each module's first."""
    if first > last:
        raise UsageError(f"--from {label(first)} is after --to {label(last)}.")
    return [
        (module, period)
        for module in named or _listed(overview)
        for period in closings_between(overview.folder.calendar(module), first, last)
        if period >= _start(overview, module)
    ]


def stale(overview: Overview, named: Sequence[Module]) -> list[Target]:
    return [
        (module, period)
        for module in named or overview.folder.modules.values()
        for period in overview.arrivals[module.name].periods
        if overview.standing(module, period).is_stale
    ]


def lacking_files(overview: Overview, named: Sequence[Module]) -> list[Target]:
    """The closings whose files are missing, outdated or changed."""
    modules = {each.name: each for each in named} or overview.folder.modules
    closed = ((modules[name], e) for name, e in overview.ledger.computed if name in modules)
    return in_order(overview.folder, (each for each in closed if file_faults(overview, *each)))


def upstream(overview: Overview, module: Module, period: date) -> list[Target]:
    """The closings of other modules that this one reads, among those with files."""
    before = overview.arrivals[module.name].previous_period(period)
    found = set()
    for read in (each for each in module.reads if each.relation not in module.contracts):
        owner = overview.folder.owner(read.relation)
        first, last = read.bounds(period, before)
        found |= {(owner, e) for e in overview.arrivals[owner.name].periods if first <= e <= last}
    return in_order(overview.folder, found)


def prerequisites(overview: Overview, module: Module, period: date) -> list[Target]:
    """What must be closed first: those closings, and the one that it opens from."""
    before = overview.arrivals[module.name].previous_period(period)
    opening = [(module, before)] if before and module.rolls_forward else []
    return [*upstream(overview, module, period), *opening]


def is_settled(overview: Overview, target: Target) -> bool:
    return overview.standing(*target).state in ("computed", "approved")


def with_upstream(overview: Overview, targets: Sequence[Target]) -> list[Target]:
    needed = {each for target in targets for each in upstream(overview, *target)}
    return in_order(
        overview.folder, [*targets, *(e for e in needed if not is_settled(overview, e))]
    )


def in_words(targets: Sequence[Target]) -> str:
    return ", ".join(f"{module.name} {label(period)}" for module, period in targets)


def _listed(overview: Overview) -> list[Module]:
    return [overview.folder.module(name) for name in overview.folder.settings.general.modules]


def _start(overview: Overview, module: Module) -> date:
    return overview.arrivals[module.name].first_closing or date.max
