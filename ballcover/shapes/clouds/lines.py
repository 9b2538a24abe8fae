"""Where bundles of parallel lines cross a cloud's discs, and what the lines through a point say about it."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import kernel
from ballcover.base.workers import ALONE, Workers
from ballcover.shapes.clouds.discs import CloudDiscs

_QUERIES_A_TASK = 16_384
DIRECTIONS = 48  # lines through each point, about 20° apart
MAJORITY = 29  # of them, 60%: where crossings are random, as in a blob of points, half say inside
LINES_PER_RADIUS = 2.0  # lines across the radius of the usual disc
MAX_LINES_ACROSS = 320  # lines along the diagonal, which bounds the memory
GRAZING = 0.2  # cosine; a disc met at a flatter angle than this is no thicker for it
_OPEN, _OUTWARD, _INWARD, _CLEAR = range(4)  # the fields of `Votes`


class Lines(NamedTuple):
    """A square grid of lines for each direction. A line is numbered (direction * across + row) * across + column."""

    frames: Floats  # (DIRECTIONS, 3, 4) from a point to its row, column and depth, in steps of the grid
    across: int
    starts: Ints  # (lines + 1,) where each line's crossings start
    depths: Floats  # (crossings,) ascending along each line
    signs: Ints  # (crossings,) 1 where the line runs along the normal, -1 against it, 0 with no orientation
    oriented: bool


class Votes(NamedTuple):
    """Counts of lines (q,). Each line is judged on the side of the point where it has fewer crossings."""

    open: Ints  # no crossing on that side
    outward: Ints  # more of the normals there point away than back; with no orientation, an odd number of crossings
    inward: Ints  # more of them point back
    clear: Ints  # no crossing on either side

    @property
    def within(self) -> Bools:
        """Where most lines say that they start in the solid."""
        return self.outward >= MAJORITY


def trace_lines(discs: CloudDiscs, oriented: bool, workers: Workers = ALONE) -> Lines:
    """Cross the discs from all directions. With `oriented`, sheets that face opposite ways are kept apart."""
    low, high = discs.centers.min(axis=0), discs.centers.max(axis=0)
    radius = float(np.median(discs.radii))
    width = float(np.linalg.norm(high - low)) + 2 * radius
    across = int(min(MAX_LINES_ACROSS, np.ceil(LINES_PER_RADIUS * width / radius)))
    scale = across / width

    def trace(rotation: Floats) -> tuple[Floats, Ints, Floats, Ints]:
        shift = (across - 1) / 2 - scale * rotation @ (low + high) / 2
        centers = discs.centers @ (scale * rotation.T) + shift
        order = np.argsort(centers[:, 2])
        normals = discs.normals[order] @ rotation.T
        hits = _hit_discs(centers[order], normals, scale * discs.radii[order], scale * discs.thickness[order], across)
        count = np.zeros(across * across, np.int32)
        depth, sign = np.empty(len(hits[1]), np.float32), np.empty(len(hits[1]), np.int8)
        total = _merge_hits(*hits, oriented, count, depth, sign)
        return np.column_stack([scale * rotation, shift]), count, depth[:total].copy(), sign[:total].copy()

    frames, counts, depths, signs = zip(*workers.map(trace, list(_rotations())), strict=True)
    starts = np.cumsum(np.concatenate([np.zeros(1, np.int32), *counts]), dtype=np.int32)
    return Lines(np.array(frames), across, starts, np.concatenate(depths), np.concatenate(signs), oriented)


def count_votes(lines: Lines, queries: Floats, workers: Workers = ALONE) -> Votes:
    """Ask the nearest line of each direction about each of the queries (q, 3)."""

    def count(rows: slice) -> Ints:
        votes = np.zeros((len(Votes._fields), len(queries[rows])), np.int32)
        _vote(*lines, np.array(queries[rows], np.float64, order="C"), votes)
        return votes

    return Votes(*np.hstack(workers.map_rows(count, len(queries), _QUERIES_A_TASK)))


def _rotations() -> Floats:
    """Frames (DIRECTIONS, 3, 3) whose last rows spiral evenly over a half sphere."""
    steps = np.arange(DIRECTIONS) + 0.5
    height, turn = steps / DIRECTIONS, steps * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - height**2)
    along = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
    sideways = np.column_stack([-np.sin(turn), np.cos(turn), np.zeros(DIRECTIONS)])
    return np.stack([sideways, np.cross(along, sideways), along], axis=1)


def _hit_discs(centers: Floats, normals: Floats, radii: Floats, thickness: Floats, across: int) -> tuple[Ints, Floats]:
    """The hits of each line of one grid: where they start (lines + 1,), and rows (depth, signed half thickness)."""
    cursors = np.zeros(across * across + 1, np.int64)
    _rasterize(centers, normals, radii, thickness, across, cursors[1:], np.empty((0, 2)))
    starts = np.cumsum(cursors)
    hits = np.empty((starts[-1], 2))
    _rasterize(centers, normals, radii, thickness, across, starts.copy(), hits)
    return starts, hits


@kernel
def _rasterize(
    centers: Floats, normals: Floats, radii: Floats, thickness: Floats, across: int, cursors: Ints, hits: Floats
) -> None:
    """Advance the cursor of each line that meets a disc, and write the hit there unless `hits` is empty."""
    for disc in range(len(radii)):
        x, y, z, radius = centers[disc, 0], centers[disc, 1], centers[disc, 2], radii[disc]
        cosine = normals[disc, 2]
        slope_x, slope_y = -normals[disc, 0] / cosine, -normals[disc, 1] / cosine
        half = np.copysign(thickness[disc] / max(abs(cosine), GRAZING), cosine)
        for row in range(max(0, int(x - radius + 1)), min(across, int(x + radius + 1))):
            for column in range(max(0, int(y - radius + 1)), min(across, int(y + radius + 1))):
                dx, dy = row - x, column - y
                dz = slope_x * dx + slope_y * dy
                if dx * dx + dy * dy + dz * dz < radius * radius:
                    line = row * across + column
                    if len(hits) > 0:
                        hits[cursors[line], 0] = z + dz
                        hits[cursors[line], 1] = half
                    cursors[line] += 1


@kernel
def _merge_hits(starts: Ints, hits: Floats, oriented: bool, counts: Ints, depths: Floats, signs: Ints) -> int:
    """Turn each run of overlapping hits into one crossing at their mean depth. Return the number of crossings."""
    total = 0
    for line in range(len(counts)):
        first, last = starts[line], starts[line + 1]
        for hit in range(first + 1, last):  # discs came in order of depth, so few hits move
            depth, half, place = hits[hit, 0], hits[hit, 1], hit
            while place > first and hits[place - 1, 0] > depth:
                hits[place, 0], hits[place, 1] = hits[place - 1, 0], hits[place - 1, 1]
                place -= 1
            hits[place, 0], hits[place, 1] = depth, half
        reach, members = -np.inf, 0
        for hit in range(first, last):
            depth, half = hits[hit, 0], abs(hits[hit, 1])
            sign = (1 if hits[hit, 1] > 0 else -1) if oriented else 0
            if depth - half > reach or sign != signs[total - 1]:
                depths[total], signs[total] = depth, sign
                total += 1
                counts[line] += 1
                members = 0
            members += 1
            depths[total - 1] += (depth - depths[total - 1]) / members
            reach = max(reach, depth + half)
    return total


@kernel
def _vote(
    frames: Floats, across: int, starts: Ints, depths: Floats, signs: Ints, oriented: bool, queries: Floats, votes: Ints
) -> None:
    """Add each line's say to `votes`, whose rows are the fields of Votes."""
    for direction in range(len(frames)):
        frame = frames[direction]
        for query in range(len(queries)):
            x, y, z = queries[query, 0], queries[query, 1], queries[query, 2]
            row = frame[0, 0] * x + frame[0, 1] * y + frame[0, 2] * z + frame[0, 3] + 0.5
            column = frame[1, 0] * x + frame[1, 1] * y + frame[1, 2] * z + frame[1, 3] + 0.5
            depth = frame[2, 0] * x + frame[2, 1] * y + frame[2, 2] * z + frame[2, 3]
            behind = ahead = winding_behind = winding_ahead = 0
            if 0 <= row < across and 0 <= column < across:
                line = (direction * across + int(row)) * across + int(column)
                for crossing in range(starts[line], starts[line + 1]):
                    if depths[crossing] < depth:
                        behind += 1
                        winding_behind -= signs[crossing]
                    else:
                        ahead += 1
                        winding_ahead += signs[crossing]
            fewer, winding = (behind, winding_behind) if behind < ahead else (ahead, winding_ahead)
            votes[_OPEN, query] += fewer == 0
            votes[_OUTWARD, query] += winding > 0 if oriented else fewer % 2 == 1
            votes[_INWARD, query] += winding < 0
            votes[_CLEAR, query] += behind + ahead == 0
