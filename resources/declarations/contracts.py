"""One contract a table. DDL, parsing, expectations, templates and the reference derive from it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, asdict, dataclass
from enum import Enum
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd


class Type(Enum):
    """A column's type; the value is its DuckDB type."""

    TEXT = "VARCHAR"
    INTEGER = "BIGINT"
    MONEY = "DECIMAL(18,3)"
    NUMBER = "DOUBLE"
    DATE = "DATE"
    BOOLEAN = "BOOLEAN"


TEXT, INTEGER, MONEY, NUMBER, DATE, BOOLEAN = Type

UNIT_BY_SUFFIX = {"pct": "%", "bp": "basis points", "months": "months", "years": "years"}


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    description: str
    _: KW_ONLY
    optional: bool = False
    """May be empty; in an input, the whole column may also be left out."""
    default: str | int | float | bool | None = None
    """Fills an optional input column where it is empty or left out."""
    codes: tuple[str, ...] = ()
    """The only values allowed."""
    minimum: float | None = None
    maximum: float | None = None
    in_period: bool = False
    """An input date that must fall within the period being closed."""
    formula: str = ""
    """How a result column is computed, in the names of other columns; `explain` prints it."""

    @property
    def unit(self) -> str:
        if self.type is MONEY:
            return "currency"
        return UNIT_BY_SUFFIX.get(self.name.rpartition("_")[2], "")

    @property
    def is_citation(self) -> bool:
        """It says where a rule comes from, which is no figure."""
        kind = (self.name.rpartition("_")[2], self.type)
        return not self.codes and kind in (("source", TEXT), ("confirmed", BOOLEAN))


def money(name: str, description: str, formula: str = "") -> Column:
    return Column(name, MONEY, description, formula=formula)


def optional_amount(name: str, description: str, default: int | None = None) -> Column:
    """An amount that a file may leave out, and that is never negative."""
    return Column(name, MONEY, description, optional=True, default=default, minimum=0)


@dataclass(frozen=True)
class Rule:
    """A condition on one delivered row. It may use `$period`; a NULL outcome passes."""

    column: str
    holds: str
    reason: str
    """What is wrong when it does not hold, such as "exceeds the amount"."""


@dataclass(frozen=True)
class Reference:
    """Columns whose values must exist in an input declared earlier in the same module."""

    columns: tuple[str, ...]
    input: str
    target_columns: tuple[str, ...] = ()
    """Their names there, where they differ."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Contract:
    name: str
    description: str
    """Starts with the grain: "One row for each ..."."""
    key: tuple[str, ...]
    """Unique within a period."""
    columns: tuple[Column, ...]

    def __post_init__(self) -> None:
        names = self.column_names
        if len(set(names)) < len(names) or "period" in names or set(self.key) - set(names):
            raise ValueError(f"{self.name}: columns must be unique, hold the key, and not `period`")

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def relation(self) -> str:
        """Where its rows are read in the warehouse."""
        return self.name

    def column(self, name: str) -> Column:
        return self.columns[self.column_names.index(name)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Input(Contract):
    """A delivered file, `inputs/<period>/<name>.<extension>`."""

    need: Literal["required", "part", "optional"] = "required"
    """Without a file: `required` stops the closing; `optional` counts as empty; a `part` skips
    the steps that read it, unless the previous closing had it, which stops the closing."""
    standing: bool = False
    """The latest delivery at or before the period applies."""
    requires: tuple[str, ...] = ()
    """Inputs without which this one, once delivered, cannot be used."""
    amount: str | None = None
    """The money column behind control totals and set-aside amounts."""
    rules: tuple[Rule, ...] = ()
    references: tuple[Reference, ...] = ()
    extract: "Callable[[Path, Any], pd.DataFrame] | None" = None
    """Given the file and the input's settings, reads a publisher's own layout into the
    contract's columns and `source_line`."""
    published_as: str = ""
    """The publisher's own file name, as a lower-case pattern, which is accepted too."""
    subdivided_by: tuple[str, ...] = ()
    """Optional columns that tell apart rows with the same key, as months do within a year."""
    stacked: bool = False
    """Several files that match `published_as` are one delivery."""

    def is_named(self, file: Path) -> bool:
        name = file.name.lower().removesuffix(".gz")
        return Path(name).stem == self.name or fnmatchcase(name, self.published_as)

    @property
    def relation(self) -> str:
        return f"staged.{self.name}"

    @property
    def raw(self) -> str:
        """Where its deliveries are stored."""
        return f"raw.{self.name}"

    @property
    def registered_as(self) -> str:
        """Its name in `ops.deliveries`."""
        return self.name

    @property
    def section(self) -> str:
        """Its table in the settings file."""
        return f"inputs.{self.name}"


class Percentage(Column):
    """A column whose name does not say that it holds percentages."""

    @property
    def unit(self) -> str:
        return "%"


@dataclass(frozen=True, kw_only=True, eq=False)
class Extract(Input):
    """A table of the bank's own, for `prepare/*.sql` to read. It takes every column it is given."""

    delivery_id: int = 0
    """Each delivery has a table to itself, since its columns are the sender's to change."""

    def __post_init__(self) -> None:
        """Any name will do for a column."""

    @property
    def raw(self) -> str:
        return f"extracts.{self.name}_{self.delivery_id}"

    @property
    def section(self) -> str:
        return f"extracts.{self.name}"

    relation = registered_as = section


@dataclass(frozen=True)
class Check:
    """`sql/<module>/checks/<name>.sql` selects the offending rows; none means it passes."""

    name: str
    description: str
    """What holds when it passes."""
    blocking: bool = True


@dataclass(frozen=True)
class Headline:
    """A figure shown after a run, in the UI and atop the report: an aggregate over one period."""

    label: str
    aggregate: str
    unit: Literal["money", "pct", "count"] = "money"
    where: str = "true"

    @property
    def is_change(self) -> bool:
        """Such a figure is not set beside its predecessor: a change of a change tells nothing."""
        return self.label.startswith(("Change ", "Movement ", "Impairment charge "))


@dataclass(frozen=True, kw_only=True, eq=False)
class Table(Contract):
    """A result, `<module>.<table>`. The engine adds the `period` column."""

    checks: tuple[Check, ...] = ()
    headlines: tuple[Headline, ...] = ()
    adjustable: tuple[str, ...] = ()
    """The money columns that a manual adjustment may name."""
    holds_rules: bool = False
    """It only states rules or a catalogue, so `verify` recomputes with its stored rows."""


@dataclass(frozen=True)
class CheckOutcome:
    relation: str
    name: str
    passed: bool
    blocking: bool
    message: str
    details: Path | None = None
    """A file with more: every faulty row, or a Data Docs page."""

    @property
    def stops(self) -> bool:
        return self.blocking and not self.passed

    def as_stored(self, root: Path) -> dict[str, Any]:
        """With its file's place in the reporting folder, which may be moved."""
        return asdict(self) | {
            "details": self.details and self.details.relative_to(root).as_posix()
        }

    @classmethod
    def from_stored(cls, row: dict[str, Any], root: Path) -> "CheckOutcome":
        return cls(**row | {"details": row["details"] and root / row["details"]})
