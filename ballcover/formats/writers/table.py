"""The N × 4 table of x, y, z and radius, in the forms that differ only by what surrounds it."""

import io

import numpy as np

from ballcover.formats.writers.export import BallExport, join_lines, spell


def encode_csv(export: BallExport) -> str:
    return join_lines(["x,y,z,r", *(spell(row, ",") for row in export.rows)])


def encode_npy(export: BallExport) -> bytes:
    content = io.BytesIO()
    np.save(content, export.table, allow_pickle=False)
    return content.getvalue()


def encode_yade(export: BallExport) -> str:
    """One clump. YADE fails on a blank line."""
    return join_lines(f"{spell(row)} 1" for row in export.rows)


def encode_medial_axis(export: BallExport) -> str:
    """Vertices alone: a cover has no edges and no faces."""
    return join_lines([f"{len(export.balls.radii)} 0 0", *(f"v {spell(row)}" for row in export.rows)])
