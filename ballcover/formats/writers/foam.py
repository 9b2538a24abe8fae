"""The JSON of foam: a list of levels, of which a cover is one."""

import json

from ballcover.formats.writers.model import Model


def encode(model: Model) -> str:
    # foam's three errors say how far its spheres stick out. The tolerance bounds each of them.
    errors = dict.fromkeys(("mean", "best", "worst"), model.balls.fields.get("tolerance"))
    spheres = [{"origin": center, "radius": radius} for *center, radius in model.rows]
    return json.dumps([{**errors, "spheres": spheres}], indent=2, default=float) + "\n"
