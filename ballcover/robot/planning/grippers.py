"""Grippers, found by their build, and a pose for each in which it is open around a box that nearly fills it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ballcover.base.arrays import Floats
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.sampling import are_free
from ballcover.robot.polyhedra import transform

_FINGER_WORDS = re.compile("finger|jaw|claw|thumb", re.IGNORECASE)  # tell a fixed finger from any other bracket
_ARM_JOINTS = 3  # above a palm, at least: the legs on a trunk and the wheels on a base are no fingers
_LONGEST_FINGER = 0.35  # of the robot's size
_OPENINGS = 200  # poses of the fingers that are tried
_TIP = 0.15  # of a finger's length
_PLAY = 0.09  # of the opening, left between the box and the gripper on each side
_HALVINGS = 7


def open_grips(mechanism: Mechanism, start: Pose) -> Iterator[Pose]:
    """`start` is a free pose, which the rest of the robot keeps."""
    for palm, fingers in _grippers(mechanism):
        if grip := _grip(mechanism, start, palm, fingers):
            yield grip


def _grippers(mechanism: Mechanism) -> Iterator[tuple[str, list[list[str]]]]:
    """Each palm with its fingers, and each finger as its links."""
    robot, limbs = mechanism.robot, defaultdict[str, dict[str, list[str]]](lambda: defaultdict(list))
    for link in mechanism.names:
        body, moved = robot.root_of(link), 0
        for joint in robot.chain(link):
            if joint.moves or (_FINGER_WORDS.search(joint.child) and not _FINGER_WORDS.search(joint.parent)):
                if moved >= _ARM_JOINTS:
                    limbs[body][joint.child].append(link)
                body, moved = joint.child, moved + joint.moves
    palms = [palm for palm, fingers in limbs.items() if len(fingers) > 1]
    small = [palm for palm in palms if _reach(mechanism, limbs[palm].values()) < _LONGEST_FINGER * mechanism.size]
    for palm in small:
        if not any(other != palm and robot.is_below(palm, other) for other in small):  # a finger may branch too
            yield palm, list(limbs[palm].values())


def _reach(mechanism: Mechanism, fingers: Iterable[list[str]]) -> float:
    links = [link for finger in fingers for link in finger]
    return float(np.linalg.norm(np.ptp(_points(mechanism, mechanism.space.rest, links), axis=0)))


def _points(mechanism: Mechanism, values: Floats, links: list[str]) -> Floats:
    frames = mechanism.space.frames(values[None], links)[0]
    surfaces = (mechanism.surfaces[mechanism.names.index(link)] for link in links)
    return np.vstack([transform(frame, surface.vertices) for frame, surface in zip(frames, surfaces, strict=True)])


def _grip(mechanism: Mechanism, start: Pose, palm: str, fingers: list[list[str]]) -> Pose | None:
    space, robot = mechanism.space, mechanism.robot
    ends = [max(finger, key=lambda link: len(robot.chain(link))) for finger in fingers]
    moved = [space.variables.index(joint) for joint in space.moving([link for one in fingers for link in one], palm)]
    tried, rng = np.tile(start.values, (_OPENINGS, 1)), np.random.default_rng(0)
    shares = rng.uniform(-0.5, 1.5, (_OPENINGS, len(moved))).clip(0, 1)  # half of the joints stand at a limit
    tried[1:, moved] = (space.lower[moved] + shares * (space.upper - space.lower)[moved])[1:]
    middles = np.array([mechanism.surfaces[mechanism.names.index(end)].bounds.mean(axis=0) for end in ends])
    frames = space.frames(tried, ends)
    places = np.einsum("plij,lj->pli", frames[..., :3, :3], middles) + frames[..., :3, 3]
    values = tried[np.argmax(np.array([pdist(row).mean() for row in places]) * mechanism.is_free(tried))]

    roots = space.frames(values[None], [finger[0] for finger in fingers])[0, :, :3, 3].mean(axis=0)
    clouds = [_points(mechanism, values, [end]) for end in ends]
    ahead = np.mean([(cloud.min(axis=0) + cloud.max(axis=0)) / 2 for cloud in clouds], axis=0) - roots
    ahead /= np.linalg.norm(ahead) or 1
    heights = [(cloud - roots) @ ahead for cloud in clouds]
    tips = np.array([c[h >= h.max() - _TIP * abs(h.max())].mean(axis=0) for c, h in zip(clouds, heights, strict=True)])
    one, other = np.unravel_index(squareform(pdist(tips)).argmax(), (len(tips),) * 2)
    across = np.cross(tips[other] - tips[one], ahead)
    if (span := float(np.linalg.norm(across))) < 1e-6 * mechanism.size:
        return None
    frame = np.eye(4)
    frame[:3] = np.column_stack([across / span, np.cross(ahead, across / span), ahead, tips.mean(axis=0)])

    def holding(width: float, depth: float) -> Pose:
        """A box that reaches from half its width beyond the tips to this depth before them."""
        shift = np.eye(4)
        shift[2, 3] = (width / 2 - depth) / 2
        return Pose(f"{palm} open", values, (Obstacle("box", (width, width, width / 2 + depth), frame @ shift),))

    def largest(pose_for: Callable[[float], Pose], low: float, high: float) -> float:
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if are_free(mechanism, [pose_for(middle)], [])[0] else (low, middle)
        return low

    if (width := largest(lambda side: holding(side, side / 2), 0, span)) < span / 4:  # these fingers hold nothing
        return None
    depth = largest(lambda depth: holding(width, depth), width / 2, width)
    return holding((1 - 2 * _PLAY) * width, depth - _PLAY * width)
