"""All that the writers may need to know of a covered robot."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ballcover.base.errors import warn
from ballcover.robot.description import Pair, Robot
from ballcover.robot.formats.tool import guess_tool
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.sphere_model import Balls, SphereModel


@dataclass(frozen=True, eq=False)
class Export:
    """The pairs and the pose take work, so they are found only for the formats that hold them."""

    mechanism: Mechanism
    mechanism_with: Callable[[Iterable[str]], Mechanism]  # the same, with the geometry of skipped links too
    balls: Balls
    bounds: Mapping[str, tuple[float, float]]  # each link's overshoot and gap
    planned: bool
    given_tools: Sequence[str] = ()
    slots: int = 0  # spare spheres for an object that cuRobo is to hold
    chosen: bool = False  # whether the user has made choices that a later run must not lose

    @property
    def robot(self) -> Robot:
        return self.mechanism.robot

    @cached_property
    def ignored(self) -> Mapping[Pair, str]:
        return self.mechanism.table.ignored

    @cached_property
    def default_pose(self) -> dict[str, float]:
        pose, space = self.mechanism.default_pose(self.balls), self.mechanism.space
        if pose is None:
            warn(f"{self.robot.path}: no pose was found in which the robot is free, so the default pose collides")
        elif contacts := self.mechanism.contacts(pose, SphereModel(self.balls)):
            pairs = ", ".join(f"{contact.link} and {contact.other}" for contact in contacts[:3])
            advice = "allow more balls or time" if self.planned else "use --plan"
            warn(f"no pose was found that the balls leave free: in the default pose those of {pairs} meet; {advice}")
        return space.named(space.clip(space.rest, soft=True) if pose is None else pose.values)

    @cached_property
    def tools(self) -> Sequence[str]:
        return self.given_tools or [guess_tool(self.robot)]

    @property
    def locks(self) -> Mapping[str, float]:
        """Of joints that mimic no other."""
        return self.mechanism.space.locks if self.robot.locks else {}

    def lapsed(self, claimed: Sequence[Pair]) -> list[Pair]:
        """Those of the pairs that we once proved apart which a planner must now check."""
        doubted = [pair for pair in claimed if pair not in self.ignored]
        mechanism = self.mechanism_with(link for pair in doubted for link in pair)
        provable = [p for p in doubted if set(p) <= set(mechanism.names) and not set(p) <= set(self.mechanism.names)]
        apart = mechanism.proved_apart(provable)
        return [pair for pair in doubted if pair not in apart]
