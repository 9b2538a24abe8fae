"""The N × 4 table of x, y, z and radius."""

import io

import numpy as np

from ballcover.formats.exports.model import Model, join_lines, spell


def encode_csv(model: Model) -> str:
    return join_lines(["x,y,z,r", *(spell(row, ",") for row in model.rows)])


def encode_npy(model: Model) -> bytes:
    content = io.BytesIO()
    np.save(content, model.table, allow_pickle=False)
    return content.getvalue()
