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
    "--link-solid", multiple=True, metavar="LINK=SOLID", help="Give a link its own --solid. Takes wildcards."
)


def robot_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """How to read a robot."""
    for flag, name, metavar, text in (
        ("--xacro-arg", "xacro_args", "NAME=VALUE", "Set an argument of a xacro file."),
        ("--package", "packages", "NAME=PATH", "The folder that package://NAME stands for."),
        ("--skip", "skip", "LINK", "Leave out this link. Takes wildcards."),
    ):
        function = click.option(flag, name, multiple=True, metavar=metavar, help=text)(function)
    return click.option("--visual", is_flag=True, help="Use the visual shapes, not the collision shapes.")(function)


def plan_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a motion planner."""
    for option in (
        click.option("--attach", multiple=True, metavar="LINK=FILE", help="A mesh that this link holds, in its frame."),
        click.option("--group", metavar="NAME", help="Move only this group's joints, and hold the others."),
        click.option(
            "--lock", multiple=True, metavar="JOINT=VALUE", help="Hold a joint at this value. Takes wildcards."
        ),
        click.option(
            "--ignore", multiple=True, metavar="A:B", help="Do not check this pair of links. Takes wildcards."
        ),
        click.option(
            "--poses",
            metavar="FILE",
            help="A JSON file of poses, with obstacles, that should stay free. Implies --plan.",
        ),
        click.option(
            "--srdf",
            metavar="FILE",
            help="An SRDF, XRDF or cuRobo file with the pairs to ignore and the states to keep free. Implies --plan.",
        ),
        click.option("--plan", is_flag=True, help="Place or rate a robot's balls for a motion planner."),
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
    pairs: dict[str, str] = {}
    for assignment in given:
        name, equals, value = assignment.partition("=")
        if not (equals and name.removesuffix(":")):
            raise InputError(f"{flag} needs a name, = and a value, not {assignment!r}")
        name = name.removesuffix(":")
        if flag == "--attach" and pairs.get(name, value) != value:
            raise InputError(f"--attach gives {name} two objects, and a link holds one; join them in one mesh file")
        pairs.pop(name, None)  # where patterns overlap, the last wins, so a repeated one moves to the end
        pairs[name] = value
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
    help="Aim to block less than this share of the free poses. The default is 0.05. Implies --plan.",
)
@click.option(
    "--link-tolerance", multiple=True, metavar="LINK=LENGTH", help="Give a link its own tolerance. Takes wildcards."
)
@click.option("--floor", type=float, metavar="Z", help="Keep the base's balls above this height. This can leave a gap.")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="Write .urdf, .srdf, .yml (cuRobo), .xrdf, .xml (MuJoCo) or .json. Can be repeated.",
)
@click.option(
    "--format",
    type=click.Choice(FORMAT_NAMES),
    help="The format of every output. But drake, vamp, curobo-0.7 and pyroki pass over outputs with the extension "
    "of another format.",
)
@click.option(
    "--tool",
    multiple=True,
    metavar="LINK",
    help="The link that a planner moves to its goals. It is guessed by default.",
)
@click.option(
    "--slots", type=click.IntRange(min=1), metavar="N", help="Add spare spheres for an object that cuRobo picks up."
)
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

    Lengths are in metres. --eps is a fraction of each link's diagonal, and is 0.01 unless --tolerance, --count or
    --plan is given. --count and --time are for the whole robot. With no -o, JSON goes to standard output. An SRDF, XRDF
    or cuRobo file of yours that is already there is merged.

    For a motion planner, use --plan. The balls then go where they leave the most poses free. They are added until
    --false-alarms is met, more balls stop helping, or --count is spent. --tolerance may be given beside --count, and is
    2.5% of the robot's size by default. --iterations then counts rounds of placing.
    """
    options["link_tolerance"] = _numbers("--link-tolerance", link_tolerance, "LINK=LENGTH, with the length in metres")
    options["plan"] |= options["false_alarms"] is not None

    from ballcover.robot.outputs import Outputs, check_paths
    from ballcover.robot.review import review

    check_paths(outputs, format, robot, options["poses"], *assignments("--attach", options["attach"]).values())
    loaded = load_robot(robot, options | {"tool": tool})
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
