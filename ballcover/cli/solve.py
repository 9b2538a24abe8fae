"""`ballcover solve`: set cover on an instance from a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from ballcover.base.errors import InputError
from ballcover.cli.options import SETTINGS, report_options, solver_options
from ballcover.cli.printing import print_result, progress_bar, say

if TYPE_CHECKING:
    from ballcover.setcover import Progress, Solution


@click.command(context_settings=SETTINGS, no_args_is_help=True)
@click.argument("instance")
@click.option("-o", "--output", "outputs", metavar="FILE", multiple=True, help="Write the cover here, as JSON.")
@click.option("--unicost", is_flag=True, help="Ignore the file's costs: every set costs 1.")
@click.option("--start", metavar="FILE", help="Improve on this cover, the output of an earlier run.")
@solver_options
@report_options
def command(
    instance: str,
    outputs: tuple[str, ...],
    unicost: bool,
    start: str | None,
    time: float | None,
    iterations: int | None,
    bound: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Choose sets of least total cost that hold every element.

    INSTANCE is an OR-Library file, by row (scp) or by column (rail), or a scipy sparse matrix of
    elements × sets as .npz. The result numbers the sets from 0.
    """
    from ballcover.formats.instances.covers import encode_cover, read_cover
    from ballcover.formats.instances.files import read_instance
    from ballcover.formats.output import check_writable, together, write_whole
    from ballcover.setcover import Solver
    from ballcover.setcover.inputs import as_costs, as_cover, as_instance
    from ballcover.view.picture.plot import check_plot, draw_history

    for output in outputs:
        check_writable(output, instance)
    if plot is not None:
        check_plot(plot)
        check_writable(plot, instance)
    matrix, costs = read_instance(instance, unicost)
    with _blaming(instance):
        matrix = as_instance(matrix)
        costs = as_costs(costs, matrix.set_count)
    if start is not None:
        start_sets = read_cover(start)
        with _blaming(start):
            options["start"] = as_cover(start_sets, matrix)
    has_costs = bool((costs != 1).any())

    solver = Solver(matrix, costs, **options)
    with progress_bar(lambda progress: _amount(progress, has_costs), time, iterations) as callback:
        solution = solver.run(time=time, iterations=iterations, bound=bound, callback=callback)

    text = encode_cover(_fields(solution))
    with together():
        for output in outputs:
            write_whole(output, text)
        if plot is not None:
            greedy_size = None if has_costs else solution.greedy_size
            draw_history(plot, solution.history, greedy_size, solution.lower_bound, "cost" if has_costs else "sets")
        if not outputs:
            print_result(text)
    say(_summary(solution, has_costs))


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _fields(solution: "Solution") -> dict[str, Any]:
    return {
        "sets": solution.sets.tolist(),
        "size": solution.size,
        "cost": solution.cost,
        **({} if solution.lower_bound is None else {"lower_bound": solution.lower_bound}),
        "greedy_size": solution.greedy_size,
        "iterations": solution.iterations,
        "seconds": round(solution.seconds, 6),
        "interrupted": solution.interrupted,
    }


def _amount(cover: "Progress | Solution", has_costs: bool) -> str:
    sets = _counted(cover.size, "set")
    return f"{sets} of cost {cover.cost:.15g}" if has_costs else sets


def _summary(solution: "Solution", has_costs: bool) -> str:
    line = _amount(solution, has_costs)
    if solution.lower_bound is not None:
        line += f"; no cover {'costs less' if has_costs else 'has fewer'} than {solution.lower_bound:.15g}"
        line += ", so this is optimal" if solution.lower_bound >= solution.cost else ""
    ending = ", interrupted" if solution.interrupted else ""
    return f"{line} ({_counted(solution.iterations, 'iteration')}, {solution.seconds:.2f} s{ending})"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
