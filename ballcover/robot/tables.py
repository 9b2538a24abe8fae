"""Tables and lists of links, as plain text."""

from collections.abc import Sequence

import numpy as np


def millimetres(metres: float) -> str:
    """Two decimals, but never 0.00 for a length that is not zero."""
    return f"{1000 * metres:.2f}" if metres >= 1e-5 else f"{1000 * metres:.2g}"


def _table(rows: Sequence[Sequence[str]]) -> str:
    """The first column is set flush left, and the others flush right."""
    rows = [[cell if cell.isprintable() else repr(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def link_table(rows: Sequence[tuple[str, int, float, float]], verdicts: Sequence[bool | None] = ()) -> str:
    """From each link's name, count, overshoot and gap. `verdicts` end with the whole robot's."""
    _, counts, overshoots, gaps = zip(*rows, strict=True)
    overshoot, gap = (float(np.nanmax(lengths)) for lengths in (overshoots, gaps))
    cells = [["link", "balls", "overshoot mm", "gap mm", ""]]
    for number, row in enumerate([*rows, ("whole robot", sum(counts), overshoot, gap)]):
        lengths = ("no shape" if np.isnan(x) else "bare link" if np.isinf(x) else millimetres(x) for x in row[2:])
        verdict = {True: "passed", False: "FAILED", None: ""}[verdicts[number] if verdicts else None]
        cells.append([row[0], str(row[1]), *lengths, verdict])
    return _table(cells)


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few, and how many more there are."""
    shown = [name if name.isprintable() else repr(name) for name in names[:most]]
    return ", ".join(shown) + f" and {len(names) - most} more" * (len(names) > most)
