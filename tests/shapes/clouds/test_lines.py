import numpy as np
import pytest

from ballcover.shapes.clouds.discs import CloudDiscs
from ballcover.shapes.clouds.lines import GRAZING, count_votes, trace_lines


def plain_crossings(discs, oriented, start, direction):
    """(distance along the line, sign) of each sheet that it crosses, from every disc in turn."""
    hits = []
    for center, normal, radius, thickness, _ in zip(*discs, strict=True):
        cosine = normal @ direction
        distance = (center - start) @ normal / cosine
        if np.linalg.norm(start + distance * direction - center) < radius:
            hits.append((distance, thickness / max(abs(cosine), GRAZING), np.sign(cosine) * oriented))
    sheets, reach = [], -np.inf
    for distance, half, sign in sorted(hits):
        if distance - half > reach or sign != sheets[-1][1]:
            sheets.append(([], sign))
        sheets[-1][0].append(distance)
        reach = max(reach, distance + half)
    return [(np.mean(distances), sign) for distances, sign in sheets]


def plain_votes(discs, lines, query):
    votes = np.zeros(4, int)
    for frame in lines.frames:
        place = frame @ [*query, 1]
        place[:2] = np.floor(place[:2] + 0.5)
        crossings = []
        if (place[:2] >= 0).all() and (place[:2] < lines.across).all():
            start = np.linalg.solve(frame[:, :3], place - frame[:, 3])
            crossings = plain_crossings(discs, lines.oriented, start, frame[2, :3] / np.linalg.norm(frame[2, :3]))
        behind = [-sign for distance, sign in crossings if distance < 0]
        ahead = [sign for distance, sign in crossings if distance >= 0]
        side = min(ahead, behind, key=len)
        votes += [not side, sum(side) > 0 if lines.oriented else len(side) % 2, sum(side) < 0, not crossings]
    return votes


@pytest.mark.parametrize("oriented", [False, True])
def test_votes_match_the_plain_version(oriented):
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(60, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    sizes = rng.uniform(0.05, 0.25, 60), rng.uniform(0, 0.02, 60)
    discs = CloudDiscs(rng.uniform(-0.3, 0.3, (60, 3)), normals, *sizes, np.arange(60))
    queries = np.vstack([rng.uniform(-0.25, 0.25, (14, 3)), [[0.7, 0, 0]]])
    lines = trace_lines(discs, oriented)
    votes = np.array(count_votes(lines, queries)).T
    assert np.array_equal(votes, [plain_votes(discs, lines, query) for query in queries])
    assert votes.any(axis=0).tolist() == [True, True, oriented, True]
