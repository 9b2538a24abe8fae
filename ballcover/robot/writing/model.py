"""All that the writers may need to know of a covered robot."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.planning.kinematics import Kinematics
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.srdf import Pair
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.writing.existing import UnsafeMerge
from ballcover.robot.writing.tool import guess_tool

_FINDING_PAIRS = "finding the pairs of links that can meet"


@dataclass(frozen=True, eq=False)
class Model:
    """The pairs and the pose take work, so they are found only for the formats that hold them."""

    mechanism: Mechanism
    balls: Mapping[str, Floats]  # (k, 4) rows for each covered link
    bounds: Mapping[str, tuple[float, float]]  # each link's overshoot and gap
    planned: bool
    given_tool: str | None

    def __post_init__(self) -> None:
        if self.given_tool is not None and self.given_tool not in self.robot.links:
            alike = ", ".join(get_close_matches(str(self.given_tool), self.robot.links, cutoff=0))
            raise InputError(f"{self.robot.path}: tool: no link is called {self.given_tool!r}; the nearest: {alike}")

    @property
    def robot(self) -> Robot:
        return self.mechanism.robot

    @property
    def kinematics(self) -> Kinematics:
        return self.mechanism.kinematics

    @property
    def ignored(self) -> Mapping[Pair, str]:
        """With their reasons."""
        with activity.doing(lambda: _FINDING_PAIRS):
            return self.mechanism.ignored

    @cached_property
    def default_pose(self) -> dict[str, float]:
        with activity.doing(lambda: _FINDING_PAIRS):
            pose = self.mechanism.default_pose(self.balls)
        if pose is None:
            warn(f"{self.robot.path}: no pose was found in which the robot is free, so the default pose collides")
        elif contacts := self.mechanism.contacts(pose, self.balls):
            pairs = ", ".join(f"{contact.link} and {contact.other}" for contact in contacts[:3])
            advice = "allow more balls or time" if self.planned else "use --plan"
            warn(f"no pose was found that the balls leave free: in the default pose those of {pairs} meet; {advice}")
        return self.kinematics.named(self.kinematics.rest if pose is None else pose.values)

    @cached_property
    def tool(self) -> str:
        return self.given_tool or guess_tool(self.kinematics)

    def root_of(self, link: str) -> str:
        return next((joint.parent for joint in self.kinematics.chain(link)), link)

    def is_below(self, link: str, base: str) -> bool:
        return link == base or any(joint.parent == base for joint in self.kinematics.chain(link))

    def joints_to(self, links: Iterable[str], base: str | None = None) -> list[str]:
        """The joints that move these links against the base, in the URDF's order. A mimic stands for its leader."""
        fixed = self.kinematics.chain(base) if base else []
        moving = {joint.variable for link in links for joint in self.kinematics.chain(link) if joint not in fixed}
        return [name for variable, name in enumerate(self.kinematics.names) if variable in moving]

    def check_same_robot(self, links: Collection[object]) -> None:
        """`links` are those that a file names."""
        if links and not any(link in self.robot.links for link in links):
            raise UnsafeMerge(f"it is for another robot, since {self.robot.path} has none of its links")


class Draft(Model):
    """A stand-in, for trying the outputs before any work."""

    @property
    def ignored(self) -> Mapping[Pair, str]:
        return {}

    @cached_property
    def default_pose(self) -> dict[str, float]:
        return self.kinematics.named(self.kinematics.rest)
