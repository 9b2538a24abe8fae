"""Closing the seams between the halves of a skin's triangles."""

import numpy as np

from ballcover.shapes.queries.winding import first_equal_vertex
from ballcover.shapes.solids import skin


def test_an_edge_too_short_to_halve_gets_no_needle(monkeypatch):
    rounds = iter(range(100))

    def counted(vertices):
        next(rounds)  # ends an endless loop with an error
        return first_equal_vertex(vertices)

    monkeypatch.setattr(skin, "first_equal_vertex", counted)
    sliver = np.array([[[0.5, 0, 0], [np.nextafter(0.5, 1), 0, 0], [0, 0.5, 0]]])
    assert np.array_equal(skin._stitched(sliver, sliver[0, :1]), sliver)
