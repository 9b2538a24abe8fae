"""`ballcover SHAPE`: the main job."""

import os
from typing import TYPE_CHECKING, Any

import click

from ballcover.base.version import __version__
from ballcover.cli import options
from ballcover.cli.printing import print_result, progress_bar, say
from ballcover.formats.writers.catalog import FORMAT_NAMES

if TYPE_CHECKING:
    from ballcover.formats.records import Geometry
    from ballcover.result import Cover

_OTHER_COMMANDS = """\b
Other commands, each with its own --help:
  ballcover check SHAPE BALLS   measure the gap and overshoot of any balls
  ballcover view SHAPE [BALLS]  look at a cover, in a window or as a PNG
  ballcover robot ROBOT.urdf    cover every link of a robot
  ballcover batch SHAPE...      cover many files
  ballcover solve INSTANCE      solve a plain set cover problem
"""


@click.command(context_settings=options.SETTINGS, epilog=_OTHER_COMMANDS, no_args_is_help=True)
@click.argument("shape")
@options.target_options
@options.given_options
@options.body_options
@click.option(
    "-o", "--output", "outputs", multiple=True, metavar="FILE", help="Write here; the extension names the format."
)
@click.option("--format", type=click.Choice(FORMAT_NAMES), metavar="NAME", help=f"One of {', '.join(FORMAT_NAMES)}.")
@click.option("--density", type=options.POSITIVE, metavar="D", help="Mass per volume, for formats that carry mass.")
@click.option("--save-solid", metavar="FILE", help="Also write the solid, as .ply, .obj, .stl or .glb.")
@click.option("--view", is_flag=True, help="Open the viewer afterwards.")
@options.shape_options
@options.solver_options
@options.report_options
@click.version_option(__version__, message="ballcover %(version)s")
def command(
    shape: str,
    outputs: tuple[str, ...],
    format: str | None,
    density: float | None,
    save_solid: str | None,
    view: bool,
    plot: str | None,
    **keywords: Any,
) -> None:
    """Cover a mesh or a point cloud with few balls.

    The balls leave no gap on the surface, and none sticks out by more than the tolerance. The default is --eps 0.01.
    Without -o, the balls go to standard output.
    """
    _refuse_early(shape, outputs, format, density, view, plot)
    source = shape if save_solid is None else _shape_with_a_solid(shape, keywords, save_solid, outputs)
    from ballcover.formats.output import together
    from ballcover.pipeline import cover

    counted = keywords["count"] is not None
    template = "{0.size:,} balls, overshoot {0.cost:.4g}" if counted else "{0.size:,} balls"
    with progress_bar(template.format, keywords["time"], keywords["iterations"]) as draw:
        result = cover(source, **keywords, callback=draw)
    with together():
        saver = result._saver(density)
        for path in outputs:
            saver.write(path, format)
        if save_solid is not None:
            result.save_solid(save_solid)
        if plot:
            _draw(plot, result, counted)
        if not outputs:
            print_result(saver.encode(format or "json"))
    say(f"{result.summary()}; {'interrupted after ' * result.interrupted}{result.seconds:.1f} s")
    if view and not result.interrupted:
        result.show()


def _refuse_early(
    shape: str, outputs: tuple[str, ...], format: str | None, density: float | None, view: bool, plot: str | None
) -> None:
    from ballcover.formats.output import check_writable
    from ballcover.formats.writers.catalog import check_density, check_output

    check_density(density)
    for path in outputs:
        check_output(path, format, density, [shape])
    if plot:
        from ballcover.view.picture.plot import check_plot

        check_writable(plot, shape)
        check_plot(plot)
    if view:
        from ballcover.view.window.display import require_window

        require_window()


def _shape_with_a_solid(shape: str, keywords: dict[str, Any], path: str, outputs: tuple[str, ...]) -> "Geometry":
    from ballcover.formats.writers.catalog import check_mesh_output

    check_mesh_output(path, [shape])
    if os.path.realpath(path) in map(os.path.realpath, outputs):
        raise click.UsageError(f"{path} is named for both the balls and the solid.")
    from ballcover.reading import Reading
    from ballcover.saving import check_has_solid_mesh

    reading = Reading.among(keywords)
    geometry = reading.read(shape)
    check_has_solid_mesh(geometry, reading.kind)
    return geometry


def _draw(path: str, result: "Cover", counted: bool) -> None:
    from ballcover.view.picture.plot import draw_history

    if counted:
        draw_history(path, result.history, label="cost")
    else:
        draw_history(path, result.history, result.greedy_size, result.lower_bound)
