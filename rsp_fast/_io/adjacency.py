"""Adjacency matrices in text, with labels on both sides, on one, or on none."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from . import names
from .labels import order_labels
from .listing import Listing, Request, option
from .squares import is_numbering, labelled_once, list_entries, unlabelled
from .table import Table

_MAX_TITLE_ROWS = 10
_SAMPLE_ROWS = 50
_DIGITS = {"false": "0", "true": "1"}


def read_adjacency(table: Table, request: Request, *, insist: bool) -> Listing | None:
    """Read the table as a matrix, or return None if it is not one."""
    if len(table) <= table.width + 2 * _MAX_TITLE_ROWS:
        table = _with_truth_as_digits(table)
        below_titles = True
        for first in range(min(len(table), _MAX_TITLE_ROWS)):
            rows = table[first:]
            listing = _labelled(rows) or _labelled(_without_index(rows))
            if listing is None and below_titles:
                listing = labelled_once(rows, request, insist)
                listing = listing or unlabelled(rows.without_comments(b"#%"), request, insist)
            if listing is not None:
                return listing
            if table.widths[first] > 1 and not _stands_apart(table, first):
                # Only a labelled matrix is unmistakable right below a row of several fields.
                below_titles = False
                if rows[:2].fields().is_number.any() and not rows[1:2].column(0).is_empty.any():
                    break
    if insist:
        raise ValueError(
            f"{len(table)} rows of up to {table.width} fields are not a square matrix "
            f"whose rows and columns have the same labels; correct it, or leave out "
            f"{option('format')}"
        )
    return None


def _with_truth_as_digits(table: Table) -> Table:
    """R, pandas and spreadsheets write a logical matrix as TRUE and FALSE."""
    last_row = table[-1:].without_columns(1).fields()[:_SAMPLE_ROWS].texts()
    if len(last_row) < 2 or not {text.lower() for text in last_row} <= _DIGITS.keys():
        return table
    return table.respelled(_DIGITS)


def _stands_apart(table: Table, row: int) -> bool:
    """Whether a blank line follows this row or one soon after, and no row so far has numbers."""
    gaps = np.flatnonzero(np.diff(table.lines[row:_MAX_TITLE_ROWS]) > 1)
    return bool(len(gaps)) and not table[: row + gaps[0] + 1].column(2).is_number.any()


def _without_index(table: Table) -> Table:
    """Less a first column that is empty, or numbers the rows beside their labels."""
    margin = table.column(0)
    if table.widths.min() > 1 and (margin.is_empty.all() or is_numbering(margin[1:].texts())):
        return table.without_columns(1)
    return table


def _labelled(table: Table) -> Listing | None:
    header, body = table.row(0), table[1:]
    n = len(body)
    titles = header[1:] if len(header) == n + 1 or not header[0] else header
    labels = body.column(0).texts()
    if n < 2 or (names.find_ends(header) and len(header) < 5 and not set(labels) <= set(header)):
        return None
    shared = max(len({*map(spell, titles)} & {*map(spell, labels)}) for spell in (str, _key))
    numbered = table[:1].fields().is_number.all()
    if numbered and header[0] and (len(header) != n or body.widths.min() != n + 1):
        return None
    is_frame = header == ["", "0", "1", "2"] and is_numbering(labels)
    entries = body[:_SAMPLE_ROWS].without_columns(1).fields()
    n_words = np.count_nonzero(entries.is_word)
    if is_frame and (n > 3 or n_words > n):
        return None  # edges in a data frame without names
    if n_words and not entries.is_number.any():
        return None
    if len(titles) != n or body.width > n + 1:
        if shared > 2 and 2 * shared > max(n, len(titles)):
            body.refuse(body.widths > len(titles) + 1, f"a label and {len(titles)} numbers")
            raise ValueError(
                f"line {table.lines[0]}: the matrix has {len(titles)} columns but {n} rows; "
                "give every node both, and remove any totals"
            )
        return None
    if 2 * shared <= n or (numbered and body.column(1)[1:].is_word.all()):
        return None
    nodes, row_nodes = order_labels(labels)
    if len(nodes) < n:
        label = Counter(row_nodes.tolist()).most_common(1)[0][0]
        raise body.error(int(np.flatnonzero(row_nodes == label)[1]), "each label on one row only")
    if _key(labels[-1]) in ("total", "sum", "grandtotal", "all") and _is_total(body):
        raise body.error(n - 1, "no totals in a matrix; remove that row and its column")
    return list_entries(body, 1, nodes, row_nodes, row_nodes[_match(titles, labels, table)])


def _is_total(body: Table) -> bool:
    values = np.nan_to_num(body.column(1).values)
    return bool(np.isclose(values[-1], values[:-1].sum()))


def _key(label: str) -> str:
    """R writes the labels 1 and "New York" as the column names X1 and New.York."""
    return re.sub(r"^x(?=\d)", "", names.key(label))


def _match(titles: list[str], labels: list[str], table: Table) -> NDArray:
    """The row that has each column's label."""
    n = len(labels)
    for spell in (str, _key):
        row_of = {spell(label): row for row, label in enumerate(labels)}
        rows = np.array([row_of.get(spell(title), -1) for title in titles])
        if np.array_equal(np.sort(rows), np.arange(n)):
            return rows
    odd = int((rows < 0).argmax() if (rows < 0).any() else (rows != np.arange(n)).argmax())
    if ((rows >= 0) & (rows != np.arange(n))).any():
        raise ValueError(
            f"line {table.lines[0]}: the column {titles[odd]!r} has no row of its own; "
            "give rows and columns the same labels"
        )
    warn(f"the column {titles[odd]!r} was taken for the row {labels[odd]!r}, which is in its place")
    return np.arange(n)
