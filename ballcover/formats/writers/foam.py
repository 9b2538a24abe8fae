"""The JSON of foam: levels from coarse to fine. Level 0 is one sphere around all, and its viewer opens level 1."""

import json

import numpy as np

from ballcover.formats.writers.export import BallExport


def encode(export: BallExport) -> str:
    centers, radii, fields = export.balls.centers, export.balls.radii, export.balls.fields
    middle = (centers - radii[:, None]).min(axis=0) / 2 + (centers + radii[:, None]).max(axis=0) / 2
    reach = float((np.hypot.reduce(centers - middle, axis=1) + radii).max())
    # foam's three errors say how far its spheres stick out. These bound each of them.
    overshoot = fields.get("tolerance", fields.get("overshoot"))
    levels = [
        ([[*middle.tolist(), reach]], None if overshoot is None else 2 * reach + overshoot),
        (export.rows, overshoot),
    ]
    return json.dumps([_level(*level) for level in levels], indent=2, default=float) + "\n"


def _level(rows: list[list[float]], error: float | None) -> dict[str, object]:
    spheres = [{"origin": center, "radius": radius} for *center, radius in rows]
    return {**dict.fromkeys(("mean", "best", "worst"), error), "spheres": spheres}
