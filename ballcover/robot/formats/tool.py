"""Guessing the link that a planner should move to its goals."""

import re
from collections import Counter

from ballcover.robot.description import Robot

# Words that people put in a tool frame's name, the most telling first.
_TOOL_WORDS = ("tcp", "tool", "grasp(target)?", "eef?|end ?effector", "flange")
_SENSOR = re.compile("camera|optical|sensor|laser|lidar|\\bimu\\b")


def guess_tool(robot: Robot) -> str:
    """In the outer half of the longest limb: a link named as tools are, else the palm, else the last link."""
    chains = {link: robot.chain(link) for link in robot.numbers}
    links = [link for link in robot.numbers if link not in {held.link for held in robot.held}]
    depths = {link: sum(joint.moves and joint.name not in robot.locks for joint in chains[link]) for link in links}
    outer = [link for link in links if 2 * depths[link] > max(depths.values())] or links
    for word in _TOOL_WORDS:
        if named := [link for link in outer if re.search(rf"(?<![a-z])({word})(?![a-z])", _words(link))]:
            return max(named, key=lambda link: (depths[link], len(chains[link])))
    last = max(outer[::-1], key=lambda link: (not _SENSOR.search(_words(link)), depths[link], len(chains[link])))
    moving = [joint for joint in chains[last] if joint.moves]
    limbs = Counter(robot.rigid_body(joint.parent) for joint in robot.joints if joint.moves)
    palms = (joint.parent for joint in moving if limbs[robot.rigid_body(joint.parent)] > 1)
    return next((palm for palm in palms if palm in outer), last)


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[_-]", " ", name).lower()
