import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

COSTS = {
    "unit": lambda random, count: np.ones(count),
    "whole": lambda random, count: random.integers(1, 10, count).astype(float),
    "fractional": lambda random, count: random.uniform(0.1, 3, count),
    "some free": lambda random, count: random.integers(0, 8, count) * (random.random(count) < 0.95) * 0.5,
    "wide": lambda random, count: 10.0 ** random.uniform(-2, 3, count),
}


@pytest.fixture(params=COSTS)
def make_problem(request):
    """A seeded dense matrix, elements × sets, that has a cover, and costs of each kind."""

    def make(seed, elements=30, sets=40, density=0.12):
        random = np.random.default_rng(seed)
        matrix = random.random((elements, sets)) < density
        matrix[np.arange(elements), random.integers(sets, size=elements)] = True
        return matrix, COSTS[request.param](random, sets)

    return make


@pytest.fixture(scope="session")
def optimum():
    """The least cost of a cover, or of a fractional one."""

    def find(matrix, costs, whole=True):
        if not len(matrix):
            return 0.0
        constraint = LinearConstraint(matrix.astype(float), lb=1)
        options = {"mip_rel_gap": 0}
        return milp(costs, constraints=constraint, integrality=int(whole), bounds=Bounds(0, 1), options=options).fun

    return find


@pytest.fixture(scope="session")
def dense():
    """The matrix of an `Instance`."""

    def convert(instance):
        matrix = np.zeros((instance.element_count, instance.set_count), bool)
        matrix[instance.members.entries, np.repeat(np.arange(instance.set_count), instance.members.lengths)] = True
        return matrix

    return convert
