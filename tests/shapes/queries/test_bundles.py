import numpy as np
import pytest

from ballcover.shapes.queries.bundles import tree_of_lines
from ballcover.shapes.queries.nearest import nearest
from tests.sight import distances_to_lines


@pytest.mark.parametrize("count", [1, 65, 3000])
@pytest.mark.parametrize(("views", "away"), [(1, 1), (1, 1e4), (5, 1), (3000, 0.5)])
def test_the_nearest_line_is_that_of_brute_force(count, views, away):
    rng = np.random.default_rng(count + views)
    ends, places = rng.uniform(-0.4, 0.4, (count, 3)), away * rng.normal(size=(views, 3))
    ends[:, 2] = 0.2 * np.sin(9 * ends[:, 0]) + 0.3 * (ends[:, 1] > 0)
    of_lines = rng.integers(views, size=count)
    ends[0] = places[of_lines[0]] if away == 1 else ends[0]  # a line of no length
    queries = np.vstack([rng.uniform(-1, 1, (200, 3)), ends[:20], ends[:20] + 1e-3])
    found = nearest(tree_of_lines(places, of_lines, ends.copy()), queries)
    assert found.distances == pytest.approx(distances_to_lines(queries, places[of_lines], ends), abs=1e-10)
    assert np.linalg.norm(found.points - queries, axis=1) == pytest.approx(found.distances)
