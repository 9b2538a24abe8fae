"""Whether the wrap would take far fewer balls than the solid that was covered."""

import math
from dataclasses import replace

import numpy as np

from ballcover.base.workers import Workers
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.search.family import ProblemFamily, finish
from ballcover.search.problem import Problem
from ballcover.search.search import Search
from ballcover.search.strategy import sample_problem
from ballcover.search.tuning import Density, Samples
from ballcover.shapes.frame import at_unit_scale
from ballcover.shapes.queries.rays import blocked
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.sampling import spread_directions, triangle_normals
from ballcover.shapes.shape import Shape
from ballcover.shapes.solids.enclosure import enclose
from ballcover.shapes.solids.hidden import HIDDEN_SHARE

WRAP_HINT = "is hollow; if nothing has to get inside, --solid wrap would take about half the balls or fewer"

_FEWEST_BALLS = 6  # below these, half as many are not worth a word
_PROBES, _RAYS = 120, 20  # enough to tell a quarter of the surface from none
_HOLLOW_SHARE = 0.25  # of the surface: where less faces hidden space, the wrap cannot halve the count
_COARSE_NODES = 40_000  # of the trial wrap's grid: a hint must cost little beside the cover
_TRIAL = Samples(Density(8, 2000, 20_000), Density(2, 600, 4000))
_WORTH_SAYING = 0.53  # of the count
_GREEDY_EXCESS = 1.33  # balls that greedy takes, for each that a search ends with


def wrap_would_halve(search: Search) -> bool:
    """A few rays rule out a solid part. For a hollow one, greedy is tried on samples of a coarse wrap."""
    shape, count, tolerance = search.family.shape, len(search.best.balls), search.best.tolerance
    if (
        count < _FEWEST_BALLS
        or shape.points is not None
        or _share_facing_hidden_space(shape, tolerance) < _HOLLOW_SHARE
    ):
        return False
    greedy_count = min(_GREEDY_EXCESS * count, search.strategy.greedy_size or math.inf)
    return _rough_count(shape, tolerance, count, search.family.workers) < _WORTH_SAYING * greedy_count


def _share_facing_hidden_space(shape: Shape, tolerance: float) -> float:
    tree = shape.target.tree
    feet, items = shape.target.sample(_PROBES, np.random.default_rng(0))
    steps = min(tolerance, 0.01) * triangle_normals(triangles_of(tree)[items])
    probes = np.vstack([feet + steps, feet - steps])
    probes = probes[~shape.solid.inside(probes)]
    hits = blocked(tree, np.repeat(probes, _RAYS, axis=0), np.tile(2 * spread_directions(_RAYS), (len(probes), 1)))
    return np.count_nonzero(hits.reshape(-1, _RAYS).mean(axis=1) >= 1 - HIDDEN_SHARE) / _PROBES


def _rough_count(shape: Shape, tolerance: float, count: int, workers: Workers) -> int:
    geometry = shape.geometry
    assert geometry.faces is not None
    _, vertices, faces = at_unit_scale(geometry.vertices, geometry.faces, geometry.name)
    solid = enclose(vertices, faces, "wrap", workers, _COARSE_NODES).solid()
    family = ProblemFamily(replace(shape, solid=solid), RadiusLimit(solid, 1.0), 0, workers)
    problem = Problem(shape.target, family.plain_limit(tolerance), count)
    return len(finish(sample_problem(family, problem, count, _TRIAL, 0.0)).greedy().current)
