"""What every merge into an SRDF, XRDF or cuRobo file does, whatever its syntax."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ballcover.base.errors import InputError, warn
from ballcover.robot.description import Pair, Robot
from ballcover.robot.formats.existing import Existing, UnsafeMerge, mark_of_balls, mark_of_pair, marks_in, with_marks
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.sphere_lists import sphere_rows
from ballcover.robot.tables import some


class Merge:
    """Making one reads the old text, and raises `UnsafeMerge` if it cannot take the balls of the robot's links."""

    comment = "# {}"

    def __init__(self, robot: Robot, old: Existing, path: str) -> None:
        self.robot, self.old, self.path = robot, old, path
        self.is_users = not (old.is_blank or old.is_unedited)  # whether the file holds anything of the user's
        self.links = [link.name for link in robot.links]  # those whose balls the file takes
        self.spheres: Mapping[str, Any] = {}  # as the old text lists them
        self.pairs: Collection[Pair] = ()  # that the old text ignores
        self.claimed: Collection[Pair] = ()  # those of them that we put there, as proved apart
        self.holds_pairs = True

    def text(self, export: Export, lapsed: Collection[Pair]) -> str:
        """The old text with the new balls and pairs, and without the lapsed pairs."""
        raise NotImplementedError

    def merged(self, export: Export, marked: bool) -> str:
        lapsed = export.lapsed(sorted(self.claimed)) if self.claimed else []
        if lapsed:
            warn(
                f"{self.path}: these pairs were once proved apart, but are not for this robot, so they are checked "
                f"again: {', '.join(map(' with '.join, lapsed))}"
            )
        self._warn_of_spheres(export)
        source = self.text(export, lapsed)
        proved = [pair for pair, reason in export.ignored.items() if reason == "Never"] if self.holds_pairs else []
        given = export.mechanism.given
        theirs = {*self.pairs, *(given.ignored or {} if given else ())} - {
            *self.claimed,
            *(given.claimed if given else ()),
        }
        marks = {mark_of_pair(pair) for pair in {*self.claimed, *proved} - {*lapsed, *theirs}}
        marks |= {mark_of_balls(link, export.balls[link].tolist()) for link in self.links}
        marks |= {mark for link in self.spheres if link not in self.links and (mark := self.own_mark(link))}
        return with_marks(source, marks, self.comment) if marked else source

    def check_same_robot(self, links: Collection[object]) -> None:
        """`links` are those that the file names."""
        if links and not any(link in self.robot.link_names for link in links):
            raise UnsafeMerge(f"it is for another robot, since {self.robot.path} has none of its links")

    def _warn_of_spheres(self, export: Export) -> None:
        old = [link for link, listed in self.spheres.items() if listed]
        if kept := [str(link) for link in old if link not in self.links]:
            warn(f"{self.path}: keeps its old spheres on links that were not covered: {', '.join(kept)}")
        replaced = [link for link in old if link in self.links and self.is_users and not self.own_mark(link)]
        if lost := [(link, listed) for link in replaced if (listed := self._lost(link, export))]:
            named = "; ".join(f"{len(listed)} on {link}: {some(listed, len(listed))}" for link, listed in lost)
            warn(f"{self.path}: removes these spheres, given as (x, y, z, radius); --skip keeps a link's: {named}")

    def _lost(self, link: str, export: Export) -> list[str]:
        new = export.balls[link].tolist()
        return ["(" + ", ".join(f"{x:.4g}" for x in row) + ")" for row in self._rows(link) if row not in new]

    def own_mark(self, link: str) -> str | None:
        """That of a link's old spheres, if they are as we wrote them."""
        mark = mark_of_balls(link, self._rows(link))
        return mark if mark in (marks_in(self.old.text) or ()) else None

    def _rows(self, link: str) -> Sequence[list[float]]:
        try:
            return sphere_rows(self.spheres[link], link).tolist()
        except InputError:  # which no planner could load
            return []
