"""Options that several commands share. Each arrives under the name of the keyword that it mirrors."""

from collections.abc import Callable
from typing import Any

import click

from ballcover.base.options import SOLIDS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
POSITIVE = click.FloatRange(min=0, min_open=True)
SHAPE_ONLY = "scale", "cover", "drop_outliers", "denoise", "viewpoint", "intrinsics", "depth_scale"  # not for a robot


def _together(*options: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _choice(flag: str, choices: str, default: str | None, text: str) -> Decorator:
    return click.option(flag, type=click.Choice(choices.split()), default=default, show_default=True, help=text)


def _number(flag: str, kind: click.ParamType, metavar: str, text: str) -> Decorator:
    return click.option(flag, type=kind, metavar=metavar, help=text)


tolerance_options = _together(
    _number("--eps", POSITIVE, "E", "How far a ball may stick out, as a fraction of the bounding-box diagonal."),
    _number("--tolerance", POSITIVE, "LENGTH", "How far a ball may stick out, as a length."),
)

target_options = _together(
    tolerance_options,
    _number("--count", click.IntRange(min=1), "N", "At most N balls, with the least overshoot found."),
    _number("--max-radius", POSITIVE, "LENGTH", "No ball is larger than this."),
)

given_options = _together(
    click.option(
        "--repair", metavar="FILE", help="Start from these balls. Those within the tolerance stay as they are."
    ),
    click.option("--keep", metavar="FILE", help="Start from these balls, and keep all of them as they are."),
)

scale_option = click.option(
    "--scale", type=POSITIVE, metavar="S", help="Multiply the shape by S. All lengths are in the new units."
)

body_options = _together(
    click.option(
        "--match-volume",
        is_flag=True,
        help="Make a particle clump with the solid's volume and inertia. It leaves gaps.",
    ),
    scale_option,
    click.option(
        "--principal-axes", is_flag=True, help="Move the balls to the solid's center of mass and principal axes."
    ),
)


class _LinkSolid(click.Choice):
    """Lets the solid of scans through, for the library to say why a robot has none."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value if value == "unseen" else super().convert(value, param, ctx)


solid_option = click.option(
    "--solid",
    type=_LinkSolid(SOLIDS[:-1]),
    default="inside",
    show_default="inside, or wrap with --plan",
    help="What the balls may not stick out of. inside is what the surface encloses, wrap also fills hollows, hull is "
    "the convex hull, and shell is the surface alone.",
)

shape_options = _together(
    _choice("--cover", "surface points", None, "Cover every triangle (the default for a mesh), or the vertices alone."),
    click.option(
        "--solid",
        type=click.Choice(SOLIDS),
        help="What the balls may not stick out of. inside (the default) is what the surface encloses, wrap also fills "
        "hollows, hull is the convex hull, shell is the surface alone, and unseen is all that a scan did not see "
        "to be empty.",
    ),
    click.option("--drop-outliers", is_flag=True, help="Leave a cloud's stray points uncovered."),
    click.option(
        "--denoise/--no-denoise", default=None, help="Drop stray points, and move the others onto their surface."
    ),
    click.option("--viewpoint", metavar="X,Y,Z", help="Where the sensor stood. Implies --solid unseen."),
    click.option(
        "--intrinsics", metavar="CAMERA", help="The shape is a depth image from this camera: JSON, or FX,FY,CX,CY."
    ),
    _number("--depth-scale", POSITIVE, "S", "Depth values to one unit of length; by default 1000, or 1 for floats."),
)

solver_options = _together(
    _choice("--solver", "auto greedy shuffled reweighted swap", "auto", "The set cover method."),
    click.option(
        "--growth",
        type=click.FloatRange(min=1, min_open=True),
        default=3.0,
        show_default=True,
        metavar="F",
        help="Factor on the weight of a missed element in reweighting.",
    ),
    _number(
        "--time",
        click.FloatRange(min=0),
        "SECONDS",
        "Search for this long; 0 gives the first cover. Without it, a run is repeatable.",
    ),
    _number("--iterations", click.IntRange(min=1), "N", "Stop after this many iterations."),
    _number("--seed", click.IntRange(min=0), "N", "Seed of the random choices."),
    _number("--threads", click.IntRange(min=1), "N", "Threads to use; by default, all cores."),
)

report_options = _together(
    click.option("--bound", is_flag=True, help="Also find a lower bound on the size of a cover."),
    click.option("--plot", metavar="FILE", help="Draw the size against time and iterations."),
)
