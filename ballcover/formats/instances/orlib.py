"""Beasley's OR-Library text files. Both layouts open with the counts of elements and sets, and number from 1.

By row (scp*): the cost of every set; then for each element, how many sets hold it, and those sets.
By column (rail*): for each set, its cost, how many elements it holds, and those elements.
"""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import scipy.sparse

from ballcover.base.arrays import Floats, Ints, joined_ranges
from ballcover.base.errors import InputError
from ballcover.formats.instances.numbers import Numbers, read_numbers

HEADER = 2  # numbers


@dataclass(frozen=True)
class _LayoutFit:
    """How far the numbers make sense in one layout."""

    by_row: bool
    counts_at: Ints  # where the length of each list stands
    end: int  # the first number not read
    fault: str | None
    tidiness: float  # the share of the records that start a line


def read(data: bytes, name: str, unicost: bool) -> tuple[Any, Floats | None]:
    numbers = read_numbers(data, name)
    header = numbers.values[:HEADER]
    if len(header) < HEADER or not all(value.is_integer() and value >= 0 for value in header):
        raise InputError(f"{name}: line {numbers.lines[0]}: expected the counts of elements and sets, as whole numbers")
    elements, sets = map(int, header)
    reading = _choose([_try_layout(numbers, elements, sets, by_row) for by_row in (True, False)], numbers, name)
    if reading.fault:
        raise InputError(f"{name}: {reading.fault}")
    matrix = _matrix(numbers, reading, elements, sets, name)
    if unicost:
        return matrix, None
    costs_at = HEADER + np.arange(sets) if reading.by_row else reading.counts_at - 1
    costs = numbers.values[costs_at]
    for wrong in np.flatnonzero(~(np.isfinite(costs) & (costs >= 0)))[:1]:
        raise InputError(
            f"{name}: line {numbers.lines[costs_at[wrong]]}: the cost of set {wrong + 1} is {costs[wrong]:g}: "
            "a cost must be finite and 0 or more"
        )
    return matrix, costs


def _try_layout(numbers: Numbers, elements: int, sets: int, by_row: bool) -> _LayoutFit:
    values, lines = numbers
    owner, entry, lists, most = ("element", "set", elements, sets) if by_row else ("set", "element", sets, elements)
    lead = 0 if by_row else 1  # numbers before a list's length
    found: list[int] = []
    at, fault = HEADER + (sets if by_row else 0), None
    cut_off = f"line {lines[-1]}: the file is cut off: it ends in"
    if at > len(values):
        at, fault = len(values), f"{cut_off} the costs, after {len(values) - HEADER:,} of {sets:,}"
    while len(found) < lists and not fault:
        length = values.item(at + lead) if at + lead < len(values) else 0.0
        if not (length.is_integer() and length >= 0):
            fault = f"line {lines[at + lead]}: {owner} {len(found) + 1} cannot have {length:.15g} {entry}s"
        elif at + lead + length >= len(values):
            fault = f"{cut_off} {owner} {len(found) + 1:,} of {lists:,}"
            if at + lead < len(values):
                fault += f", for which line {lines[at + lead]} announces {length:.15g} {entry}s"
        else:
            found.append(at + lead)
            at += lead + 1 + int(length)
    if not fault and at < len(values):
        fault = f"line {lines[at]}: more numbers follow the last of the {lists:,} {owner}s that the file announces"
    counts_at = np.array(found, np.int64)
    entries_at = _entry_places(values, counts_at)
    entries = values[entries_at]
    for wrong in entries_at[~((entries >= 1) & (entries <= float(most)) & (entries == np.floor(entries)))][:1]:
        at, counts_at = int(wrong), counts_at[counts_at < wrong]
        fault = (
            f"line {lines[wrong]}: {owner} {len(counts_at)} lists {entry} {values[wrong]:.15g}, "
            f"which is out of range: the {entry}s are numbered 1 to {most}"
        )
    starts = counts_at - lead
    tidiness = float(np.mean(lines[starts] > lines[starts - 1])) if len(starts) else 0.5
    return _LayoutFit(by_row, counts_at, at, fault, tidiness)


def _choose(readings: list[_LayoutFit], numbers: Numbers, name: str) -> _LayoutFit:
    """The layout that fits. The numbers of a tiny or damaged file may fit both or neither; then its lines decide."""
    sound = [reading for reading in readings if not reading.fault]
    if len(sound) == 1:
        other = readings[sound[0].by_row]
        fits_by_chance = other.tidiness == 1 > sound[0].tidiness and 2 * other.end > len(numbers.values)
        return other if fits_by_chance and len(other.counts_at) > 1 else sound[0]
    by_row, by_column = readings
    if not sound:
        return max(readings, key=lambda reading: (round(reading.tidiness, 1), reading.end))
    if not numbers.values[:HEADER].all():
        return by_row
    # Of two tidy layouts, the one with more records explains more of the line breaks. The costs count as one.
    row_fit, column_fit = ((each.tidiness, len(each.counts_at) + each.by_row) for each in readings)
    one_number_a_line = np.all(np.diff(numbers.lines[HEADER:]) > 0)
    if row_fit != column_fit and row_fit[0] + column_fit[0] > 0 and not one_number_a_line:
        return by_row if row_fit > column_fit else by_column
    stem = PurePath(name).name.lower()
    if stem.startswith(("scp", "rail")):
        return by_row if stem.startswith("scp") else by_column
    if (numbers.values[:HEADER] == 1).all():
        return by_row  # one set of one element reads the same either way
    raise InputError(
        f"{name}: can be read both by row and by column; start the file's name with scp (by row) or rail (by column)"
    )


def _entry_places(values: Floats, counts_at: Ints) -> Ints:
    return joined_ranges(counts_at + 1, values[counts_at].astype(np.int64))


def _matrix(numbers: Numbers, reading: _LayoutFit, elements: int, sets: int, name: str) -> Any:
    lengths = numbers.values[reading.counts_at].astype(np.int64)
    entries = numbers.values[_entry_places(numbers.values, reading.counts_at)]
    # Looked for among the entries, since the count of elements may be absurd.
    held = np.flatnonzero(lengths) + 1 if reading.by_row else np.unique(entries)
    if len(held) < elements:
        orphan = int(np.argmax(np.append(held, 0) != np.arange(1, len(held) + 2)))
        place = f"line {numbers.lines[reading.counts_at[orphan]]}: " if reading.by_row else ""
        raise InputError(f"{name}: {place}element {orphan + 1} (counting from 1) is in no set, so there is no cover")
    arrays = np.ones(len(entries), bool), entries.astype(np.int64) - 1, np.concatenate([[0], np.cumsum(lengths)])
    return (scipy.sparse.csr_array if reading.by_row else scipy.sparse.csc_array)(arrays, shape=(elements, sets))
