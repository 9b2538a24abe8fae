"""`ballcover robot`, and what `ballcover check` does with a robot."""

import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ballcover.base.errors import InputError
from ballcover.base.options import check_options
from ballcover.cli.options import SETTINGS, given_options, solid_option, solver_options, target_options
from ballcover.cli.printing import print_result, progress_bar, say
from ballcover.robot.formats.catalog import FORMAT_NAMES

if TYPE_CHECKING:
    from ballcover.robot.loading import LoadedRobot
    from ballcover.robot.result import RobotCover

meshes_option = click.option(
    "--meshes-as",
    type=click.Choice(["rviz", "pinocchio"]),
    help="Take COLLADA's unit and glTF's up axis in a robot's meshes as this program does.",
)
link_solid_option = click.option(
    "--link-solid", multiple=True, metavar="LINK=SOLID", help="A link's own --solid; takes wildcards."
)


def robot_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """How to read a robot."""
    for flag, name, metavar, text in (
        ("--xacro-arg", "xacro_args", "NAME=VALUE", "Set an argument of a xacro file."),
        ("--package", "packages", "NAME=PATH", "The folder that package://NAME stands for."),
        ("--skip", "skip", "LINK", "Leave out this link, or those that match a wildcard pattern."),
    ):
        function = click.option(flag, name, multiple=True, metavar=metavar, help=text)(function)
    return click.option("--visual", is_flag=True, help="Use a robot's visual geometry, not its collision one.")(
        function
    )


def plan_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a motion planner."""
    for option in (
        click.option("--attach", multiple=True, metavar="LINK=FILE", help="A held object, in that link's frame."),
        click.option("--group", metavar="NAME", help="Move only this group's joints, and hold the others."),
        click.option("--lock", multiple=True, metavar="JOINT=VALUE", help="Hold a joint; takes wildcards."),
        click.option("--ignore", multiple=True, metavar="A:B", help="A pair of links not to check; takes wildcards."),
        click.option(
            "--poses", metavar="FILE", help="JSON of poses with obstacles that should stay free. Implies --plan."
        ),
        click.option("--srdf", metavar="FILE", help="Ignored pairs and states: SRDF, XRDF or cuRobo. Implies --plan."),
        click.option("--plan", is_flag=True, help="For a motion planner: heed which poses a robot's balls block."),
    ):
        function = option(function)
    return function


def robot_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """The options as `cover_robot` and `check_robot` take them. A solid that was not given is theirs to choose."""
    flags = {"packages": "--package", "xacro_args": "--xacro-arg", "link_solid": "--link-solid", "attach": "--attach"}
    keywords = options | {name: assignments(flag, options[name]) for name, flag in flags.items()}
    keywords["lock"] = _numbers("--lock", options["lock"], "JOINT=VALUE, with the value in radians or metres")
    if click.get_current_context().get_parameter_source("solid") is ParameterSource.DEFAULT:
        del keywords["solid"]
    return keywords


def load_robot(path: str, options: dict[str, Any]) -> "LoadedRobot":
    keywords = robot_keywords(options)

    from ballcover.robot.loading import LoadedRobot, RobotOptions

    chosen = RobotOptions(
        **{field.name: keywords[field.name] for field in fields(RobotOptions) if field.name in keywords}
    )
    check_options(**{name: options[name] for name in ("max_radius", "growth", "time")})
    check_options(
        eps=options["eps"], tolerance=options["tolerance"], count=None if chosen.planned else options["count"]
    )
    return LoadedRobot(path, chosen, options["threads"])


def cover_loaded(loaded: "LoadedRobot", options: dict[str, Any]) -> "RobotCover":
    from ballcover.base.options import Goal, Limits, Method
    from ballcover.base.stopping import Budget
    from ballcover.base.workers import Workers
    from ballcover.robot.covering.cover import Demands, cover_links

    goal, limits = Goal(options["eps"], options["tolerance"]), Limits(options["max_radius"])
    own_tolerances, floor = options.get("link_tolerance", {}), options.get("floor")
    demands = Demands(
        loaded.planned, goal, options["count"], limits, own_tolerances, floor, options.get("false_alarms")
    )
    method = Method(options["solver"], options["growth"], options["seed"])
    with progress_bar(lambda progress: f"{progress.size} balls so far", options["time"], None) as callback:
        budget = Budget(options["time"], options["iterations"], callback)
        return cover_links(loaded, demands, method, budget, Workers(options["threads"]))


def assignments(flag: str, given: Iterable[str]) -> dict[str, str]:
    """NAME=VALUE pairs. NAME:=VALUE, as ROS writes it, is the same."""
    pairs = {}
    for assignment in given:
        name, equals, value = assignment.partition("=")
        if not (equals and name.removesuffix(":")):
            raise InputError(f"{flag} needs a name, = and a value, not {assignment!r}")
        pairs[name.removesuffix(":")] = value
    return pairs


@click.command(context_settings=SETTINGS, no_args_is_help=True)
@click.argument("robot")
@target_options
@given_options
@plan_options
@click.option(
    "--false-alarms",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    metavar="SHARE",
    help="Add balls until they block less of the free poses than this; 0.05 by default. Implies --plan.",
)
@click.option("--link-tolerance", multiple=True, metavar="LINK=LENGTH", help="A link's own tolerance; takes wildcards.")
@click.option("--floor", type=float, metavar="Z", help="Keep the base's balls above this height in the root's frame.")
@click.option(
    "-o", "--output", "outputs", multiple=True, metavar="FILE", help=".urdf, .xml, .yml, .xrdf, .srdf or .json."
)
@click.option("--format", type=click.Choice(FORMAT_NAMES), help="The output's format, whatever its extension.")
@click.option(
    "--tool", multiple=True, metavar="LINK", help="A tool frame for cuRobo, XRDF or SRDF. Guessed by default."
)
@click.option("--slots", type=click.IntRange(min=1), metavar="N", help="Spare spheres for what cuRobo is to hold.")
@robot_options
@meshes_option
@solid_option
@link_solid_option
@solver_options
def command(
    robot: str,
    outputs: tuple[str, ...],
    format: str | None,
    tool: tuple[str, ...],
    slots: int | None,
    link_tolerance: tuple[str, ...],
    **options: Any,
) -> None:
    """Cover each link of ROBOT, a URDF, xacro or MJCF file, with balls.

    Lengths are in metres. --eps is a fraction of each link's diagonal, and is 0.01 by default. --count and --time
    are for the whole robot. With no -o, JSON goes to standard output. An SRDF, XRDF or cuRobo file that is already
    there is merged.

    With --plan, the balls go where they leave the most poses free. They are added until --false-alarms is met, or
    to use up --count, which may stand beside --tolerance. The default solid is then wrap.
    """
    options["link_tolerance"] = _numbers("--link-tolerance", link_tolerance, "LINK=LENGTH, with the length in metres")
    options["plan"] |= options["false_alarms"] is not None

    from ballcover.robot.outputs import Outputs, check_paths
    from ballcover.robot.review import review

    check_paths(outputs, format, robot, options["poses"], *assignments("--attach", options["attach"]).values())
    loaded = load_robot(robot, options)
    destinations = Outputs(loaded, outputs, format, tool, slots)
    destinations.prepare_search()
    result = cover_loaded(loaded, options)
    files = destinations.write(export := result._export(destinations))
    if not outputs:
        print_result(files[0].data)
    say(review(loaded, export, result.plan, files))
    if result.interrupted:
        say("interrupted: these are the best covers that were proved by then")


def check_command(robot: str, model: str, as_json: bool, options: dict[str, Any]) -> int:
    """Print the report on a sphere model, and return the exit code."""
    from ballcover.robot.checking import check_robot

    report = check_robot(robot, model, **robot_keywords(options))
    print_result((json.dumps(report._fields(), allow_nan=False) if as_json else report.summary()) + "\n")
    return int(report.passed is False)


def _numbers(flag: str, given: Iterable[str], form: str) -> dict[str, float]:
    pairs = assignments(flag, given)
    try:
        return {name: float(number) for name, number in pairs.items()}
    except ValueError as error:
        raise InputError(f"{flag} needs {form}: {error}") from None
