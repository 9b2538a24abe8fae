"""Cover a mesh or a point cloud with as few medial balls as possible.

The public interface is `__all__` here and in `ballcover.setcover`. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ballcover.base.version import __version__ as __version__

if TYPE_CHECKING:
    from ballcover import setcover
    from ballcover.base.errors import BallcoverWarning, InputError
    from ballcover.batch.run import cover_batch
    from ballcover.batch.summary import BatchRow
    from ballcover.checking import Report, check
    from ballcover.pipeline import Coverer, cover
    from ballcover.result import Cover, load
    from ballcover.robot.checking import check_robot
    from ballcover.robot.covering.cover import cover_robot
    from ballcover.robot.report import RobotReport
    from ballcover.robot.result import RobotCover

__all__ = [
    "BallcoverWarning",
    "BatchRow",
    "Cover",
    "Coverer",
    "InputError",
    "Report",
    "RobotCover",
    "RobotReport",
    "check",
    "check_robot",
    "cover",
    "cover_batch",
    "cover_robot",
    "load",
    "setcover",
]

# Names load on first use, so that `ballcover --help` starts without numpy and numba.
_HOMES = {
    "BallcoverWarning": "base.errors",
    "BatchRow": "batch.summary",
    "Cover": "result",
    "Coverer": "pipeline",
    "InputError": "base.errors",
    "Report": "checking",
    "RobotCover": "robot.result",
    "RobotReport": "robot.report",
    "check": "checking",
    "check_robot": "robot.checking",
    "cover": "pipeline",
    "cover_batch": "batch.run",
    "cover_robot": "robot.covering.cover",
    "load": "result",
}


def __getattr__(name: str) -> Any:
    if name == "setcover":
        return import_module("ballcover.setcover")
    if name in _HOMES:
        return getattr(import_module(f"ballcover.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'ballcover' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
