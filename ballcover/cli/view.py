"""`ballcover view`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ballcover.base.errors import InputError
from ballcover.cli.options import ROBOT_SUFFIXES, SETTINGS, shape_options, solver_options, target_options
from ballcover.cli.printing import progress_bar, say
from ballcover.cli.robot import assignments, robot_options

ROBOT_ONLY = ("visual", "packages", "xacro_args", "skip")
SHAPE_ONLY = ("cover", "drop_outliers")
TARGET = ("eps", "tolerance", "count")
SEARCH = ("max_radius", "solver", "growth", "time", "iterations")


@click.command(context_settings=SETTINGS, no_args_is_help=True)
@click.argument("shape")
@click.argument("balls", required=False)
@click.option("--png", metavar="FILE", help="Write a picture and open no window. Needs no display.")
@click.option("--up", type=click.Choice(["x", "y", "z"]), help="The axis that points up; by default, a guess.")
@target_options
@shape_options
@robot_options
@solver_options
def command(shape: str, balls: str | None, png: str | None, up: str | None, **options: Any) -> None:
    """Look at SHAPE and its BALLS, ours or anyone's. Without BALLS, SHAPE is covered first.

    Uncovered surface is red. Balls that stick out by more than --eps or --tolerance are orange.
    SHAPE can be a URDF or xacro file, and BALLS then its sphere model.
    """
    is_robot = Path(shape).suffix.lower() in ROBOT_SUFFIXES
    _refuse(SHAPE_ONLY if is_robot else ROBOT_ONLY, f"is not for {'a robot' if is_robot else 'a single shape'}")
    if balls is not None:
        _refuse(["count"], "is for finding balls, so leave out either it or BALLS")
    if sum(options[name] is not None for name in TARGET) > 1:
        raise InputError("give only one of --eps, --tolerance and --count")
    _check_output(png, shape, balls)
    (_view_robot if is_robot else _view_shape)(shape, balls, png, up, options)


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


def _view_shape(shape: str, balls_path: str | None, png: str | None, up: str | None, options: dict[str, Any]) -> None:
    from ballcover.formats.ball_files import read_balls
    from ballcover.formats.shape_files import read_shape
    from ballcover.pipeline import Coverer
    from ballcover.view.camera import guess_up
    from ballcover.view.inspection import inspected, with_settings
    from ballcover.view.parts import Part, read_out
    from ballcover.view.picture.png import draw_picture
    from ballcover.view.window.launch import show

    geometry, coverer = read_shape(shape), None
    if balls_path is not None:
        if click.get_current_context().get_parameter_source("solid") is ParameterSource.DEFAULT:
            options["solid"] = None
        balls = with_settings(read_balls(balls_path), **_pick(options, "eps", "tolerance", "solid", *SHAPE_ONLY))
        options |= {"solid": balls.fields.get("solid", "inside"), "cover": balls.fields.get("covers")}
        options["drop_outliers"] = bool(balls.fields.get("dropped_outliers"))
        if geometry.faces is None:
            options["cover"] = None  # the balls may have been made for the surface that the cloud was taken from
    if balls_path is None or png is None:
        coverer = Coverer(geometry, **_pick(options, *SHAPE_ONLY, "solid", "seed", "threads"))
    if coverer is not None and balls_path is None:
        with progress_bar(
            lambda progress: f"{progress.size} balls", options["time"], options["iterations"]
        ) as callback:
            cover = coverer.solve(**_pick(options, *TARGET, *SEARCH), callback=callback)
        say(cover.summary())
        balls = cover._ball_set()
    if png is None:
        show(geometry, balls, coverer, options=_pick(options, *SEARCH), up=up)
    else:
        part = inspected(Part(shape, geometry, balls))
        draw_picture(png, [part], up or guess_up(part))
        say(f"{png}: {', '.join(read_out([part]))}")


def _view_robot(robot: str, model: Any, png: str | None, up: str | None, options: dict[str, Any]) -> None:
    from ballcover.base.options import DEFAULT_EPS
    from ballcover.robot.covering.cover import cover_robot
    from ballcover.robot.viewing.links import robot_parts
    from ballcover.view.parts import read_out
    from ballcover.view.picture.png import draw_picture
    from ballcover.view.window.launch import show_parts

    options["packages"] = assignments("--package", options["packages"])
    options["xacro_args"] = assignments("--xacro-arg", options["xacro_args"])
    if model is None:
        with progress_bar(lambda progress: f"{progress.size} balls so far", options["time"], None) as callback:
            wanted = {name: value for name, value in options.items() if name not in SHAPE_ONLY}
            model = cover_robot(robot, **wanted, callback=callback)
        if options["count"] is not None:
            options["tolerance"] = model.overshoot or None
        elif options["tolerance"] is None:
            options["eps"] = options["eps"] or DEFAULT_EPS
    parts = robot_parts(robot, model, **_pick(options, "eps", "tolerance", "solid", *ROBOT_ONLY))
    for part in parts:
        say(f"{part.name}: {', '.join(read_out([part]))}")
    if png is None:
        show_parts(robot, parts, up or "z")
    else:
        draw_picture(png, parts, up or "z")


def _pick(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names}
