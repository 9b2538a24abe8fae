"""LIGGGHTS: rows for `spheres file`, and a whole template to `include`."""

import logging
import re
import zlib
from itertools import count
from math import isqrt

import numpy as np

from ballcover.base.errors import warn
from ballcover.formats.writers.export import BallExport, RigidBody, join_lines, spell


def encode_rows(export: BallExport) -> str:
    """Where the balls lie. `use_volume` makes LIGGGHTS find their center; `use_density` would take the origin."""
    if len(export.rows) == 1:
        warn(
            f"{export.name}: LIGGGHTS refuses a clump of one sphere; write a template, {export.name}.in, which it takes"
        )
    elif export.body:
        logging.getLogger("ballcover").info(
            "in LIGGGHTS, give nspheres %d and scale 1, and end the template with: %s use_volume\n"
            "this holds only at scale 1; for other units, use --scale. -o NAME.in writes a template to include",
            len(export.rows),
            _mass_keywords(export.body),
        )
    return join_lines(spell(row) for row in export.rows)


def encode_template(export: BallExport) -> str:
    body, name = export.body, re.sub(r"\W", "_", export.name, flags=re.ASCII) or "balls"
    assert body is not None
    spheres = export.table[export.balls.radii > 0] - [*body.center, 0]
    if len(spheres) == 1:  # LIGGGHTS wants two. Nothing reaches one that is this deep inside
        spheres = np.vstack([spheres, spheres * [1, 1, 1, 0.5]])
    logging.getLogger("ballcover").info("in LIGGGHTS, include the file, and name %s in a particledistribution", name)
    return join_lines(
        [
            f"# A clump of spheres from ballcover. Their center of mass is moved from {spell(body.center)} to 0 0 0.",
            "# Before the include, you may set the atom type, and the count of the multisphere templates so far.",
            "variable ballcover_atom_type index 1",
            "variable ballcover_templates index 0",
            "variable ballcover_type equal ${ballcover_templates}+1",
            "variable ballcover_templates delete",
            "variable ballcover_templates index ${ballcover_type}",
            f"fix {name} all particletemplate/multisphere {_seed(export)} atom_type ${{ballcover_atom_type}} &",
            # Its default limit refuses a grain under 0.12 mm in SI units.
            f"  density constant {body.density!r} volume_limit {body.mass / body.density / 2:.3g} &",
            f"  nspheres {len(spheres)} ntry 1000000 spheres &",
            *(f"  {spell(sphere)} &" for sphere in spheres),
            f"  type ${{ballcover_type}} {_mass_keywords(body)} use_density",
        ]
    )


def _seed(export: BallExport) -> int:
    """LIGGGHTS wants a prime, and another for each template. Those that its manual suggests are below 10⁸."""
    start = 10**8 + zlib.crc32(ascii(export.name).encode() + export.table.tobytes()) % 10**9
    return next(n for n in count(start) if all(n % factor for factor in range(2, isqrt(n) + 1)))


def _mass_keywords(body: RigidBody) -> str:
    return f"mass {body.mass!r} inertia_tensor {spell(body.inertia[np.triu_indices(3)])}"
