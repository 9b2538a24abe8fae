"""Tables of links, as plain text."""

from collections.abc import Sequence


def millimetres(metres: float) -> str:
    """Two decimals, but never 0.00 for a length that is not zero."""
    return f"{1000 * metres:.2f}" if metres >= 1e-5 else f"{1000 * metres:.2g}"


def table(rows: Sequence[Sequence[str]]) -> str:
    """The first column is set flush left, and the others flush right."""
    rows = [[cell if cell.isprintable() else repr(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)
