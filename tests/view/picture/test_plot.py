import sys

import pytest

from ballcover.base.errors import InputError, MissingExtraError
from ballcover.base.stopping import Progress
from ballcover.view.picture.plot import check_plot, draw_history, history_figure

pytest.importorskip("matplotlib", reason="plots need the plot extra")

HISTORY = [Progress(0.01, 1, 225, 900.5), Progress(0.2, 40, 190, 700.0), Progress(3.0, 4000, 160, 650.25)]


def test_size_is_drawn_against_time_and_iterations_with_both_marks():
    by_time, by_iterations = history_figure(HISTORY, 225, 147, "balls").axes
    assert by_time.lines[0].get_xydata().tolist() == [[0.01, 225], [0.2, 190], [3.0, 160]]
    assert by_iterations.lines[0].get_xydata().tolist() == [[1, 225], [40, 190], [4000, 160]]
    marks = {line.get_label(): line.get_ydata()[-1] for line in by_time.lines}
    assert marks == {"best: 160": 160, "greedy: 225": 225, "lower bound: 147": 147}


def test_the_label_cost_draws_costs():
    assert list(history_figure(HISTORY, None, None, "cost").axes[0].lines[0].get_ydata()) == [900.5, 700, 650.25]


@pytest.mark.parametrize(
    ("name", "start", "history"),
    [("a.PNG", b"\x89PNG", HISTORY), ("a.svg", b"<?xml", [Progress(0, 0, 1, 1)]), ("a.pdf", b"%PDF", [])],
)
def test_the_extension_picks_the_format(tmp_path, name, start, history):
    draw_history(tmp_path / name, history, greedy_size=225)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(("name", "cause"), [("a.txt", "not a plot format"), ("absent/a.png", "no folder")])
def test_a_bad_path_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_plot(tmp_path / name)


def test_missing_matplotlib_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MissingExtraError, match=r"\[plot\]"):
        check_plot(tmp_path / "a.png")
