"""Turns a column of text into its contract's type.

`CellReader.read` is the definition: one cell, in plain Python. A column's plainest cells take a
vectorised short cut to the same values, and a repeated text is read only once.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from regclose.errors import DataError
from resources.declarations.contracts import (
    BOOLEAN,
    DATE,
    INTEGER,
    MONEY,
    NUMBER,
    TEXT,
    Column,
    Extract,
    Input,
)
from resources.declarations.sections import SETTINGS_FILE
from resources.intake.formats.headers import folded
from resources.intake.formats.source import NATIVE, NOT_VALUES, ConventionError, UnreadableError
from resources.intake.formats.text_cells import holds, is_text
from resources.intake.formats.typed_tables import as_text
from resources.intake.parsing import dates, numbers
from resources.intake.parsing.characters import visible
from resources.intake.parsing.conventions import Convention, agreed
from resources.intake.parsing.fast_paths import (
    all_plain,
    from_own_type,
    may_spell,
    plain_numbers,
    plain_text,
    through_doubles,
)
from resources.intake.parsing.signs import TWO_SIGNS, split_mark
from resources.settings.inputs import InputSettings, Value

Cell = str | bool | int | float | Decimal | date | None

SAMPLE = 1000
FEWEST_VECTORISED = 50
MOST_DATES_REMEMBERED = 50_000

ARROW_TYPES = {
    TEXT: pa.string(),
    INTEGER: pa.int64(),
    MONEY: pa.decimal128(18, 3),
    NUMBER: pa.float64(),
    DATE: pa.date32(),
    BOOLEAN: pa.bool_(),
}
YES = {"true", "yes", "y", "t", "1", "oui", "o", "vrai", "v"}
NO = {"false", "no", "n", "f", "0", "non", "faux"}
ROUNDED_IDENTIFIER = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d")


@dataclass(frozen=True)
class TypedCells:
    values: pa.Array
    reasons: pa.Array | None
    """Why a cell is unreadable, null where it is not; None when all were read."""
    encoded: pa.DictionaryArray | None = None
    """The same values, each distinct one once, where the text repeated."""


class CellReader:
    """Reads one column of one file, and remembers what the delivery must know of it."""

    def __init__(
        self,
        column: Column,
        contract: Input,
        settings: InputSettings,
        conventions: Mapping[str, Convention],
    ) -> None:
        self.column, self.settings = column, settings
        self.type = ARROW_TYPES[column.type]
        self.mark = settings.decimal_mark_of(column.name)
        self.convention = conventions.get(column.name, (self.mark,) if self.mark else ())
        self.convention_faults: set[str] = set()
        self.currencies: set[str] = set()
        self.dates_read: dict[str, date] = {}
        """The first distinct texts that were read as dates."""
        self.scale = settings.scale.get(column.name, Decimal(1)).normalize()
        has_own_marks = column.name in settings.signed_columns(contract) and not (
            settings.sign and settings.sign.column
        )
        self._sign = settings.sign if has_own_marks else None
        self._has_short_cut = column.type not in (DATE, BOOLEAN) and not column.codes
        self._table = contract.section
        self._is_extract = isinstance(contract, Extract)
        self._codes = _lookup({code: code for code in column.codes})
        self._remembered = lru_cache(maxsize=2**16)(self._outcome)

        default = settings.defaults.get(column.name, column.default)
        self.default = None if default is None else self._setting(default, "defaults")
        mapping = settings.values.get(column.name, {})
        self._translations = dict.fromkeys(settings.empty_values, self.default) | {
            theirs: self._setting(ours, "values") for theirs, ours in mapping.items()
        }
        self._spelling = _lookup({theirs: theirs for theirs in self._translations})

    def read(self, cell: str) -> Cell:
        text = visible(cell)
        if text.startswith('="') and text.endswith('"'):
            # The formula with which exports keep Excel from dropping leading zeros.
            text = text[2:-1].strip()
        if self._translations and (theirs := self._spelling(text.removeprefix(NATIVE))) is not None:
            return self._translations[theirs]
        if text in NOT_VALUES:
            raise UnreadableError(NOT_VALUES[text])
        return self._typed(text) if text else self.default

    def read_all(self, cells: pa.Array) -> TypedCells:
        if not is_text(cells):
            is_as_is = not self._translations and self.scale == 1
            if is_as_is and (values := from_own_type(cells, self.column)) is not None:
                return TypedCells(self._with_default(values), None)
            cells = as_text(cells)
        if not pa.types.is_dictionary(cells.type):
            filled = cells[:SAMPLE].filter(pc.not_equal(cells[:SAMPLE], ""))
            if self._has_short_cut and 4 * len(filled.unique()) > 3 * len(filled) > 0:
                return self._read_mostly_plain(cells)
            cells = cells.dictionary_encode()
        read = self._read_mostly_plain if self._has_short_cut else self._read_each
        distinct = read(cells.dictionary)
        reasons = None if distinct.reasons is None else distinct.reasons.take(cells.indices)
        encoded = pa.DictionaryArray.from_arrays(cells.indices, distinct.values, safe=False)
        return TypedCells(distinct.values.take(cells.indices), reasons, encoded)

    def _read_mostly_plain(self, cells: pa.Array) -> TypedCells:
        _, digits, exponent = self.scale.as_tuple()
        is_shift = self.scale > 0 and digits == (1,) and self.column.type is not INTEGER
        if len(cells) < FEWEST_VECTORISED or (
            self.scale != 1 and (not is_shift or holds(cells, "%"))
        ):
            return self._read_each(cells)
        given = cells
        filled = pc.not_equal(cells, "")
        cells = cells if filled.true_count == len(cells) else pc.if_else(filled, cells, None)
        is_as_is = not self._translations and not exponent
        values = all_plain(cells, self.column, self.convention) if is_as_is else None
        if values is not None:
            return TypedCells(self._with_default(values), None)

        if self.column.type is TEXT:
            is_plain, plain = plain_text(cells)
        else:
            is_plain, plain = plain_numbers(cells, self.column, self.convention, self.currencies)
        if self._translations:
            is_plain = pc.and_(is_plain, pc.invert(may_spell(cells, self._translations)))
        others = pc.invert(is_plain).fill_null(False)
        plain = pc.if_else(others, None, plain) if others.true_count else plain
        if exponent:
            # Shifting the decimal mark in the text is exact, which multiplying a double is not.
            plain = pc.binary_join_element_wise(plain, f"e{exponent}", "")
        values = through_doubles(plain, self.column)
        if values is None and exponent:
            return self._read_each(given)
        values = self._with_default(plain if values is None else values)
        if not others.true_count:
            return TypedCells(values, None)
        rest = self._read_each(cells.filter(others))
        nothing = pa.nulls(len(cells), pa.string())
        return TypedCells(
            pc.replace_with_mask(values, others, rest.values),
            None if rest.reasons is None else pc.replace_with_mask(nothing, others, rest.reasons),
        )

    def _with_default(self, plain: pa.Array) -> pa.Array:
        values, default = plain.cast(self.type), self.read("")
        return values if default is None else values.fill_null(pa.scalar(default, self.type))

    def _read_each(self, cells: pa.Array) -> TypedCells:
        outcomes = [self._remembered(cell) for cell in cells.to_pylist()]
        reasons = [reason for _, reason in outcomes]
        return TypedCells(
            pa.array([value for value, _ in outcomes], self.type),
            pa.array(reasons, pa.string()) if any(reasons) else None,
        )

    def _outcome(self, cell: str) -> tuple[Cell, str | None]:
        try:
            return self.read(cell), None
        except UnreadableError as error:
            if isinstance(error, ConventionError):
                self.convention_faults.add(str(error))
            return None, str(error)

    def _typed(self, text: str) -> Cell:
        if self.column.type is TEXT:
            return self._code(text) if self.column.codes else _identifier(text)
        if self.column.type is BOOLEAN:
            if folded(text) not in YES | NO:
                raise UnreadableError(f"is neither yes nor no. {self._how_to_map}")
            return folded(text) in YES
        if self.column.type is DATE:
            if date_format := self.settings.date_format_of(self.column.name):
                day = dates.read_as(text, date_format)
            else:
                day = agreed(dates.readings(text), self.convention, self.column.name)
            if len(self.dates_read) < MOST_DATES_REMEMBERED:
                self.dates_read[text] = day
            return day
        return self._number(text)

    def _number(self, text: str) -> Cell:
        is_whole = self._is_extract and self.column.type is INTEGER and self.scale == 1
        if is_whole and re.fullmatch(r"[0-9]{16,19}", text) and int(text) < 2**63:
            return int(text)  # A system's own key, which no figure is computed from.
        text, is_negative = split_mark(text, self._sign) if self._sign else (text, None)
        found = numbers.readings(text, self.column)
        if self.mark and self.mark not in found:
            raise UnreadableError(f'is not a number under decimal_mark = "{self.mark}"')
        if currency := numbers.currency_of(text):
            self.currencies.add(currency)
        number = agreed(found, self.convention)
        if is_negative is not None and number < 0:
            raise UnreadableError(TWO_SIGNS)
        if "%" not in text:
            number *= -self.scale if is_negative else self.scale
        return numbers.fitted(number, self.column, self.settings.round_amounts)

    def _code(self, text: str) -> str:
        code = self._codes(text.removeprefix(NATIVE))
        if code is None:
            raise UnreadableError(
                f"is not one of {', '.join(self.column.codes)}. {self._how_to_map}"
            )
        return code

    @property
    def _how_to_map(self) -> str:
        return f"Map your codes under [{self._table}.values.{self.column.name}]"

    def _setting(self, value: Value, setting: str) -> Cell:
        """A value from the settings, which are written with a decimal point and ISO dates."""
        text = str(value).strip()
        try:
            if not text:
                return None
            if self.column.type is DATE:
                return agreed(dates.readings(text), (dates.YEAR_FIRST,))
            if self.column.type in (TEXT, BOOLEAN):
                return self._typed(text)
            found = numbers.readings(text, self.column)
            if "," in text:
                raise UnreadableError("has a comma; write it with a decimal point only")
            return numbers.fitted(agreed(found, (".",)), self.column, round_amounts=False)
        except UnreadableError as error:
            reason = "is not written as 2025-12-31 or 1234.5"
            if not isinstance(error, ConventionError):
                reason = str(error).partition(". ")[0]
            where = f"{self._table}.{setting}.{self.column.name}"
            raise DataError(f"in {SETTINGS_FILE}, {where}: {value!r} {reason}.") from None


def _lookup(table: dict[str, str]) -> Callable[[str], str | None]:
    """Finds a key as written, or else in any case and spacing if only one key fits."""
    loose: dict[str, str | None] = {}
    for key, value in table.items():
        loose[folded(key)] = None if folded(key) in loose else value
    return lambda text: table[text] if text in table else loose.get(folded(text))


def _identifier(text: str) -> str:
    if text.startswith(NATIVE):
        text = text[1:]
        if re.fullmatch(r"[\d.]+e\+\d+", text) and Decimal(text) < numbers.LIMIT:
            return f"{Decimal(text):f}"
    if ROUNDED_IDENTIFIER.fullmatch(text):
        raise UnreadableError(
            "is an identifier that Excel has rounded, and its last digits are lost. "
            "Export it again with the column formatted as text"
        )
    # macOS writes é as two characters, which would make two borrowers of one.
    return unicodedata.normalize("NFC", text)
