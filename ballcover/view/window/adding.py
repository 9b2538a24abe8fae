"""The ball that is added where the user points."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.workers import ALONE
from ballcover.medial.candidates import candidates_at, medial_candidates
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.shapes.shape import Shape
from ballcover.view.parts import Part, used_vertices

_TOLERANCE_USED = 0.95  # the rest is room for a robot's true cylinders, and for a nudge
_POLES = 3000  # samples of a cloud, which has no normal to look for a center along


def ball_over(part: Part, shape: Shape, point: Floats | None) -> Floats:
    """The largest ball (4,) that holds this point of the surface within the tolerance; by default, the deepest gap."""
    assert part.findings is not None and part.geometry is not None
    found, frame = part.findings, shape.frame
    if point is None:
        point = found.uncovered[found.depths.argmax()] if len(found.uncovered) else used_vertices(part.geometry)[0]
    limit, foot = RadiusLimit(shape.solid, _TOLERANCE_USED * found.tolerance / frame.diagonal), frame.to_unit(point)
    balls = candidates_at(limit, foot[None])
    if not shape.solid.tree.of_triangles:
        balls = np.vstack([balls, medial_candidates(limit, _POLES, np.random.default_rng(0), ALONE)])
    holds = np.linalg.norm(balls[:, :3] - foot, axis=1) < balls[:, 3]
    ball = balls[(balls[:, 3] * holds).argmax()]
    return np.append(frame.from_unit(ball[:3]), ball[3] * frame.diagonal)
