"""`ballcover view`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click
from click.core import ParameterSource

from ballcover.base.errors import InputError
from ballcover.cli.options import SETTINGS, SHAPE_ONLY, scale_option, shape_options, solver_options, target_options
from ballcover.cli.printing import progress_bar, say
from ballcover.cli.robot import cover_loaded, link_solid_option, load_robot, meshes_option, plan_options, robot_options
from ballcover.robot.formats.catalog import is_robot_file

if TYPE_CHECKING:
    from ballcover.view.parts import Part
    from ballcover.view.posing import Posture

PLANNING = ("plan", "srdf", "poses")
TASK = ("ignore", "lock", "group", "attach")
ROBOT_ONLY = ("visual", "packages", "xacro_args", "skip", "meshes_as", "link_solid", *TASK, *PLANNING)
TARGET = ("eps", "tolerance", "count")
SEARCH = ("max_radius", "solver", "growth", "time", "iterations")


class Output(NamedTuple):
    png: str | None
    up: str | None
    solid: bool | None  # whether the solid is shown; None leaves that to its kind


@click.command(context_settings=SETTINGS, no_args_is_help=True)
@click.argument("shape")
@click.argument("balls", required=False)
@click.option("--png", metavar="FILE", help="Write a picture and open no window. Needs no display.")
@click.option("--up", type=click.Choice(["x", "y", "z"]), help="The axis that points up; by default, a guess.")
@click.option(
    "--show-solid/--hide-solid", default=None, help="Draw lids, a wrap or a cloud's solid; by default, only a wrap."
)
@target_options
@scale_option
@shape_options
@robot_options
@meshes_option
@link_solid_option
@plan_options
@click.option("--pose", metavar="NAME", help="From --srdf or --poses; or rest, default, false-alarm-1, missed-1, ...")
@solver_options
def command(
    shape: str,
    balls: str | None,
    png: str | None,
    up: str | None,
    show_solid: bool | None,
    pose: str | None,
    **options: Any,
) -> None:
    """Look at SHAPE and its BALLS, ours or anyone's. Without BALLS, SHAPE is covered first.

    Uncovered surface is red. Balls that stick out by more than --eps or --tolerance are orange.
    SHAPE can be a URDF, xacro or MJCF file, and BALLS then its sphere model. The window then has a slider for each
    joint, and marks true contacts, false alarms and missed contacts. A picture marks them with --pose or --plan.
    """
    is_robot = is_robot_file(shape)
    _refuse(
        SHAPE_ONLY if is_robot else (*ROBOT_ONLY, "pose"), f"is not for {'a robot' if is_robot else 'a single shape'}"
    )
    if balls is not None:
        _refuse(["count"], "is for finding balls, so leave out either it or BALLS")
    rivals = TARGET[:2] if any(options[name] for name in PLANNING) else TARGET  # a plan's count is a budget
    if sum(options[name] is not None for name in rivals) > 1:
        raise InputError(
            f"give only one of {'--eps, --tolerance and --count' if rivals == TARGET else '--eps and --tolerance'}"
        )
    _check_output(png, shape, balls)
    if is_robot:
        _view_robot(shape, balls, Output(png, up, show_solid), pose, options)
    else:
        _view_shape(shape, balls, Output(png, up, show_solid), options)


def _refuse(names: Sequence[str], reason: str) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        if option.name in names and context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE:
            raise InputError(f"{option.opts[0]} {reason}")


def _check_output(png: str | None, shape: str, balls: str | None) -> None:
    from ballcover.view.window import display

    if png is not None:
        from ballcover.view.picture.png import check_picture

        check_picture(png, shape, balls or shape)
    elif balls is None:
        display.require_window()
    else:
        display.require_display_and_extra()


def _view_shape(shape: str, balls_path: str | None, output: Output, options: dict[str, Any]) -> None:
    from ballcover.formats.ball_files import read_balls
    from ballcover.pipeline import Coverer
    from ballcover.placement import in_one_frame
    from ballcover.reading import Reading
    from ballcover.view.camera import guess_up
    from ballcover.view.inspection import inspected, with_settings
    from ballcover.view.parts import Part, read_out
    from ballcover.view.window.launch import show

    reading, coverer = Reading.among(options), None
    if balls_path is None:
        given = reading.read(shape)
    else:
        balls = read_balls(balls_path)
        reading, given = reading.read_as_recorded(shape, balls.fields)
        geometry, balls = in_one_frame(given, balls, options["scale"])
        options["scale"] = balls.fields.get("scale")
        reading, balls = with_settings(balls, reading, given, options["eps"], options["tolerance"])
    if balls_path is None or output.png is None:
        coverer = Coverer(given, **vars(reading), **_pick(options, "scale", "seed", "threads"))
    geometry = coverer._shape.geometry if coverer else reading.clean(geometry)
    if coverer is not None and balls_path is None:
        with progress_bar(
            lambda progress: f"{progress.size} balls", options["time"], options["iterations"]
        ) as callback:
            cover = coverer.solve(**_pick(options, *TARGET, *SEARCH), callback=callback)
        say(cover.summary())
        balls = cover._ball_set()
    if output.png is None:
        show(geometry, balls, coverer, options=_pick(options, *SEARCH), up=output.up, show_solid=output.solid)
    else:
        part = inspected(Part(shape, geometry, balls))
        _draw(output, [part], guess_up(part))
        say(f"{output.png}: {', '.join(read_out([part]))}")


def _view_robot(robot: str, model: Any, output: Output, pose: str | None, options: dict[str, Any]) -> None:
    from ballcover.base.options import DEFAULT_EPS
    from ballcover.robot.viewing.backend import RobotBackend
    from ballcover.robot.viewing.scene import check_pose_name, robot_scene
    from ballcover.view.parts import read_out
    from ballcover.view.posing import pose_lines
    from ballcover.view.window.launch import show_parts

    loaded = load_robot(robot, options)
    check_pose_name(loaded, pose)
    eps, tolerance = options["eps"], options["tolerance"]
    if model is None:
        model = cover_loaded(loaded, options)
        if not (eps or tolerance):
            eps, tolerance = (None, model.overshoot or None) if options["count"] or model.plan else (DEFAULT_EPS, None)
    model = loaded.read_model(model)
    parts, poser, first = robot_scene(loaded, model, eps, tolerance, pose)
    for part in parts:
        say(f"{part.name}: {', '.join(read_out([part]))}")
    if output.png is None:
        show_parts(
            robot,
            parts,
            output.up or "z",
            RobotBackend(loaded, model, parts, _pick(options, *SEARCH, "seed", "threads")),
            poser,
            first,
            output.solid,
        )
        return
    posture = None
    if poser and first:
        posture = poser.examine(first) if loaded.planned or pose is not None else poser.place(first)
        if posture.contacts is not None:
            say("\n".join(pose_lines(posture)))
    _draw(output, parts, "z", posture)


def _draw(output: Output, parts: "list[Part]", up: str, posture: "Posture | None" = None) -> None:
    from ballcover.view.picture.png import draw_picture
    from ballcover.view.solids import find_solids, is_wrapped

    assert output.png is not None
    solids = find_solids(parts) if (is_wrapped(parts) if output.solid is None else output.solid) else None
    draw_picture(output.png, parts, output.up or up, posture, solids)


def _pick(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names}
