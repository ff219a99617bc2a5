"""Cuts a text file into runs of whole lines, in UTF-8 whatever its encoding."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from regclose.errors import DataError
from resources.intake.formats.source import MAX_LINE_BYTES

CHUNK_BYTES = 4 * 2**20

SIGNATURES = {
    b"7z\xbc\xaf": "a 7-Zip archive. Pack it as zip or gzip",
    b"Rar!\x1a": "a RAR archive. Pack it as zip or gzip",
    b"\xfd7zXZ": "an xz archive. Pack it as zip or gzip",
    b"SQLite format 3": "a SQLite database. Query it from an extract, with `database`",
    b"%PDF-": "a PDF. Export the data as CSV",
}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Accented letters and typographic signs in UTF-8, which no Windows-1252 text holds.
UTF8_SEQUENCE = re.compile(rb"\xc3[\x80-\xbf]|\xc2\xa0|\xe2[\x80\x82\x88][\x80-\xbf]")


def utf8_chunks(path: Path, encoding: str | None) -> Iterator[bytes]:
    """Each chunk but the last ends with a line end; lines end in LF or CRLF."""
    with path.open("rb") as file:
        encoding = marked_encoding(file.read(4096)) or encoding
        file.seek(0)
        rest = b""
        for data in _transcoded(file, encoding) if encoding else _detected(file):
            chunk = rest + data
            if b"\0" in chunk:
                raise DataError(
                    "it holds zero bytes, so it is damaged or not text. Export it again."
                )
            if b"\n" not in chunk:
                # The last CR may be half of a CRLF.
                chunk = chunk[:-1].replace(b"\r", b"\n") + chunk[-1:]
            _refuse_long_lines(chunk)
            end = chunk.rfind(b"\n") + 1
            if end:
                yield chunk[:end]
            rest = chunk[end:]
        # DOS programs end a file with Ctrl-Z.
        if rest := rest.rstrip(b"\x1a"):
            yield rest.replace(b"\r", b"\n")


def whole_text(path: Path, encoding: str | None) -> str:
    """For markup, which may be all on one line, and may name its own encoding."""
    with path.open("rb") as file:
        head = file.read(4096)
        file.seek(0)
        encoding = marked_encoding(head) or encoding or _declared_encoding(head)
        if encoding:
            return b"".join(_transcoded(file, encoding)).decode()
        return b"".join(_detected(file)).decode()


def _declared_encoding(head: bytes) -> str | None:
    """Other than those that are detected anyway, and often declared wrongly."""
    declared = re.search(
        rb"charset=[\"']?(windows-125[013-8]|iso-8859-(?:[2-9]|15))\b", head.lower()
    )
    return declared[1].decode() if declared else None


def marked_encoding(head: bytes) -> str | None:
    for signature, what in SIGNATURES.items():
        if head.startswith(signature):
            raise DataError(f"it is not text but {what}.")
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    """Ends on a line where it can, so that no UTF-8 character is split."""
    while data := file.read(_distance_to_a_line_end(file)):
        while data[-1] >= 0x80 and len(data) < 2 * CHUNK_BYTES and (more := file.read(1)):
            data += more
        yield data


def _distance_to_a_line_end(file: BinaryIO) -> int:
    """Looked up first, as adding the rest of a line to a chunk would copy all of it."""
    start = file.tell()
    file.seek(start + CHUNK_BYTES)
    rest = len(file.readline(MAX_LINE_BYTES))
    file.seek(start)
    return CHUNK_BYTES + rest


def _transcoded(file: BinaryIO, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while data := file.read(CHUNK_BYTES):
            yield decoder.decode(data).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise DataError(
            f"it is not valid {encoding.removesuffix('-sig')} to its end: it was cut off, or mixes "
            "encodings. Export it again, or correct `encoding`."
        ) from None


def _detected(file: BinaryIO) -> Iterator[bytes]:
    """UTF-8 or else Windows-1252, as the first characters beyond ASCII show."""
    encoding = None
    for data in _pieces(file):
        if data.isascii():
            yield data
            continue
        try:
            if encoding != "cp1252":
                data.decode()
                encoding = "utf-8"
                yield data
                continue
        except UnicodeDecodeError as error:
            if error.reason == "unexpected end of data" and UTF8_SEQUENCE.search(data):
                raise DataError("it was cut off within a character. Have it sent again.") from None
            if encoding or UTF8_SEQUENCE.search(data):
                raise _mixed(file, len(data) - error.start) from None
        may_be_utf8 = any(lead in data for lead in (b"\xc2", b"\xc3", b"\xe2"))
        if may_be_utf8 and (found := UTF8_SEQUENCE.search(data)):
            raise _mixed(file, len(data) - found.start())
        if (position := _foreign_word(data)) is not None:
            raise _mixed(file, len(data) - position)
        encoding = "cp1252"
        try:
            yield data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise _mixed(file, len(data) - error.start) from None


def _foreign_word(data: bytes) -> int | None:
    """Where four signs beyond ASCII follow each other: Arabic or Cyrillic, never French."""
    high = np.frombuffer(data, np.uint8) > ord("\xa0")
    pairs = high[1:] & high[:-1]
    fours = pairs[2:] & pairs[:-2]
    return int(fours.argmax()) if fours.any() else None


def _mixed(file: BinaryIO, bytes_back: int) -> DataError:
    remaining, line = file.tell() - bytes_back, 1
    file.seek(0)
    while remaining > 0 and (data := file.read(min(remaining, CHUNK_BYTES))):
        line += data.count(b"\n")
        remaining -= len(data)
    return DataError(
        f"line {line} shows that it is neither all UTF-8 nor all Windows-1252. "
        "Save it as UTF-8, or set `encoding`."
    )


def _refuse_long_lines(chunk: bytes) -> None:
    start = 0
    while len(chunk) - start > MAX_LINE_BYTES:
        start = chunk.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1
        if not start:
            raise DataError(
                f"it has a line longer than the limit of {MAX_LINE_BYTES:,} bytes. "
                "Export it with one row a line."
            )
