"""Which solid each link stands for."""

import logging
from collections.abc import Mapping

from ballcover.base.errors import InputError
from ballcover.base.options import check_options
from ballcover.robot.reading.urdf import Robot


def link_solids(robot: Robot, solid: str | None, patterns: Mapping[str, str] | None, plan: bool) -> dict[str, str]:
    """Where patterns overlap, the last wins."""
    solids = dict.fromkeys(robot.links, solid or ("wrap" if plan else "inside"))
    for pattern, own in (patterns or {}).items():
        try:
            check_options(solid=str(own))
        except InputError as error:
            raise InputError(f"{pattern}: {error}") from None
        solids |= dict.fromkeys(robot.matching([pattern], "link solid"), own)
    return solids


def hint_at_wrap(hollow: list[str]) -> None:
    if hollow:
        logging.getLogger("ballcover").info(
            f"hollow: {', '.join(hollow)}; if nothing has to get inside, --solid wrap or --link-solid LINK=wrap would "
            "take about half the balls or fewer there"
        )
