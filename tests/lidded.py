"""The promise for any triangles: the package says where its lids lie, and the judge measures against them."""

import numpy as np
import trimesh

from ballcover.shapes.frame import at_unit_scale
from ballcover.shapes.solids.enclosure import enclose
from tests import brute
from tests.judge import Judge

ROUNDING = 1e-6  # of the diagonal, which the judge needs


def closed_mesh(vertices, faces, solid="inside"):
    frame, *mesh = at_unit_scale(np.asarray(vertices, float), faces, "mesh")
    enclosure = enclose(*mesh, solid)
    lids = enclosure.lids[trimesh.triangles.area(enclosure.lids) > 1e-15]  # needles slow the judge down
    corners = frame.from_unit(np.concatenate([enclosure.faces, lids]).reshape(-1, 3))
    return corners, np.arange(len(corners)).reshape(-1, 3)


def assert_promise(result, vertices, faces, solid="inside"):
    closed = closed_mesh(vertices, faces, solid)
    if solid == "inside" and len(closed[1]) == len(faces) < 1000:  # no lids, and small enough
        return brute.assert_promise(result, vertices, faces)
    assert brute.excess(brute.lattice(vertices[faces]), result.balls).max() <= 0
    judge = Judge(*closed)
    limit = result.tolerance / judge.diagonal + ROUNDING
    assert judge.overshoot(result.balls, limit, probes=300 * min(len(result), 30)) <= limit
    assert Judge(vertices, faces).past_hull(result.balls) <= result.eps + ROUNDING
