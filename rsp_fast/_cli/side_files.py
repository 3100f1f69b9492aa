"""The small tables that go with a graph: points, weights, limits and positions."""

from __future__ import annotations

import csv
import re
from dataclasses import replace
from typing import NamedTuple

from .._files.paths import as_path
from .._files.text import normalise
from .._files.unpack import read_bytes
from .._io.cells import Cells
from .messages import counted

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    fields: list[str]
    separator: str = ","

    def error(self, complaint: str) -> ValueError:
        return ValueError(f"line {self.line}: {complaint}")


def as_number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def numbers(rows: list[Row], column: int, what: str) -> list[float]:
    """Read as strictly as a graph's weights are, decimal commas included."""
    cells = Cells.of([row.fields[column] for row in rows], [row.line for row in rows])
    return replace(cells, separator=rows[0].separator).numbers(what).tolist()


def read_text(path: str) -> str:
    return normalise(read_bytes(as_path(path)))[0].decode()


def split_rows(text: str) -> list[Row]:
    """The rows that hold anything, all of one width. A header is a row like the others."""
    declared = _DECLARED_SEPARATOR.match(text)
    text = text[declared.end() - 1 :] if declared else text
    # TNTP ends each line with a semicolon.
    text = re.sub(r"[ \t]+;[ \t]*$", "", text, flags=re.MULTILINE)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(number, line) for number, line in lines if not re.match(r"[#%~](\s|$)", line)]
    bare = [re.sub(r'"[^"]*"', "", line).strip() for _, line in lines]
    marks = [mark for mark in "\t;," if all(mark in line for line in bare[:2])]
    separator = declared[1] if declared else next(iter(marks), " ")
    rows = [Row(number, _fields(number, line, separator), separator) for number, line in lines]
    rows = [row for row in rows if any(row.fields)]
    if not rows:
        raise ValueError("the file is empty")
    for row in rows:
        if len(row.fields) != len(rows[0].fields):
            raise row.error(
                f"found {counted(len(row.fields), 'field')}, but line {rows[0].line} has "
                f"{len(rows[0].fields)}"
            )
    # Spreadsheets save the empty columns on both sides of a table.
    used = [at for at in range(len(rows[0].fields)) if any(row.fields[at] for row in rows)]
    return [row._replace(fields=row.fields[used[0] : used[-1] + 1]) for row in rows]


def _fields(number: int, line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip().replace("\t", " ")
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"line {number}: {error}") from None
    return [field.strip() for field in fields]


def split_header(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """A header has a word where the other rows end in a number."""
    fields = rows[0].fields
    if not re.match(r"[^\W\d]", fields[-1]) or any(as_number(f) is not None for f in fields):
        return None, rows
    if len(rows) == 1:
        raise rows[0].error("found a header, and nothing below it")
    return rows[0], rows[1:]


def require_width(rows: list[Row], widths: tuple[int, ...], layout: str) -> None:
    if len(rows[0].fields) not in widths:
        raise rows[0].error(f"found {len(rows[0].fields)} fields, but expected {layout}")
