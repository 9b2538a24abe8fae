"""The .ma file of medial axis tools: counts, then a row `v x y z r` for each ball. Edges and faces are skipped."""

import re

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.readers.assemble import cut_off
from ballcover.formats.readers.lines import blocks, join, parse_rows
from ballcover.formats.text import to_utf8

_COUNTS = re.compile(rb"^[ \t]*(\d{1,18})[ \t]+\d+[ \t]+\d+[ \t]*$", re.MULTILINE)


def read(data: bytes, name: str) -> Floats:
    text = to_utf8(data, name)
    rows = join(parse_rows(*block.after(b"v"), name, keep_blank=True) for block in blocks(text, name))
    if not len(rows.sizes):
        raise InputError(f"{name}: has no rows 'v x y z r', so it is not a medial axis file")
    if (counts := _COUNTS.search(text)) and int(counts[1]) > len(rows.sizes):
        raise cut_off(name, int(counts[1]), len(rows.sizes), "balls")
    return rows.leading(4, name, "a ball")
