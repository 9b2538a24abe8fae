"""The N × 4 table of x, y, z and radius, in the forms that differ only by what surrounds it."""

import io

import numpy as np

from ballcover.formats.writers.model import Model, join_lines, spell


def encode_csv(model: Model) -> str:
    return join_lines(["x,y,z,r", *(spell(row, ",") for row in model.rows)])


def encode_npy(model: Model) -> bytes:
    content = io.BytesIO()
    np.save(content, model.table, allow_pickle=False)
    return content.getvalue()


def encode_yade(model: Model) -> str:
    """One clump. YADE fails on a blank line."""
    return join_lines(f"{spell(row)} 1" for row in model.rows)


def encode_medial_axis(model: Model) -> str:
    """Vertices alone: a cover has no edges and no faces."""
    return join_lines([f"{len(model.balls.radii)} 0 0", *(f"v {spell(row)}" for row in model.rows)])
