"""`ballcover check`: measure anybody's balls."""

import json
from typing import Any

import click

from ballcover.cli import options
from ballcover.cli.printing import print_result
from ballcover.cli.robot import check_command, link_solid_option, meshes_option, plan_options, robot_options
from ballcover.robot.formats.catalog import is_robot_file


@click.command(context_settings=options.SETTINGS, no_args_is_help=True)
@click.argument("shape")
@click.argument("balls")
@options.tolerance_options
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@click.option("--mass", is_flag=True, help="Also compare the volume, center and inertia of the balls with the solid's.")
@options.scale_option
@options.shape_options
@robot_options
@meshes_option
@link_solid_option
@plan_options
def command(shape: str, balls: str, as_json: bool, mass: bool, **keywords: Any) -> int:
    """Measure the gap and the overshoot of BALLS against SHAPE, or of a sphere model against a robot.

    With --eps or --tolerance, the exit code is 1 if there is a gap or the overshoot is larger. With --plan, a
    robot's model is also rated: false alarms, missed contacts, lost poses, and ignored pairs that can collide.
    """
    own: dict[str, Any] = {name: keywords.pop(name) for name in options.SHAPE_ONLY} | {"mass": mass}
    if is_robot_file(shape):
        _refuse(own, "for a shape, not for a robot")
        return check_command(shape, balls, as_json, keywords)
    shared = {name: keywords.pop(name) for name in ("eps", "tolerance", "solid")}
    _refuse(keywords, "for a robot, not for a shape")
    from ballcover.checking import check

    report = check(shape, balls, **own, **shared)
    print_result((json.dumps(report._fields()) if as_json else report.summary()) + "\n")
    return int(report.passed is False)


def _refuse(keywords: dict[str, Any], purpose: str) -> None:
    if given := [option.opts[0] for option in command.params if keywords.get(option.name or "")]:
        raise click.UsageError(f"{', '.join(given)} {'is' if len(given) == 1 else 'are'} {purpose}.")
