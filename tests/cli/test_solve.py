import json

import numpy as np
import pytest
import scipy.sparse

TEXT = "3 4\n1 1 1 5\n2 1 4\n2 2 4\n2 3 4\n"  # three single sets, and a dear one that holds all


@pytest.fixture
def instance(tmp_path):
    (tmp_path / "instance.txt").write_text(TEXT)
    return tmp_path / "instance.txt"


def test_the_cover_goes_to_standard_output_and_one_line_to_standard_error(cli, instance):
    done = cli("solve", instance, "--bound")
    result = json.loads(done.out)
    assert (done.code, result["sets"], result["cost"], result["lower_bound"]) == (0, [0, 1, 2], 3, 3)
    assert result["iterations"] >= 1 and result["seconds"] > 0
    assert done.err.splitlines()[-1].startswith("3 sets of cost 3; no cover costs less than 3, so this is optimal (")


def test_unicost_with_an_output_file(cli, instance, tmp_path):
    done = cli("solve", instance, "--unicost", "-o", tmp_path / "cover.json")
    result = json.loads((tmp_path / "cover.json").read_text())
    assert (done.out, result["sets"], result["cost"]) == ("", [3], 1)
    assert "lower_bound" not in result


def test_a_matrix_and_a_start(cli, tmp_path):
    matrix, cover = tmp_path / "matrix.npz", tmp_path / "cover.json"
    scipy.sparse.save_npz(matrix, scipy.sparse.csr_array(np.random.default_rng(0).random((200, 200)) < 0.05))
    done = cli("solve", matrix, "--iterations", 5000, "--bound", "-o", cover)
    first = json.loads(cover.read_text())
    assert f"{first['size']} sets; no cover has fewer than {first['lower_bound']} (5000 iterations" in done.err
    second = json.loads(cli("solve", matrix, "--solver", "greedy", "--start", cover).out)
    assert second["sets"] == first["sets"] and second["size"] < second["greedy_size"]


def test_the_plot(cli, instance, tmp_path):
    pytest.importorskip("matplotlib", reason="plots need the plot extra")
    assert cli("solve", instance, "--bound", "--plot", tmp_path / "history.png").code == 0
    assert (tmp_path / "history.png").read_bytes().startswith(b"\x89PNG")


def test_bad_input_gets_one_line_that_names_the_file(cli, instance, tmp_path):
    scipy.sparse.save_npz(tmp_path / "orphan.npz", scipy.sparse.csr_array([[1], [0]]))
    (tmp_path / "short.json").write_text('{"sets": [0]}')
    for arguments, message in [
        ([tmp_path / "absent.txt"], "absent.txt: no such file"),
        ([tmp_path / "orphan.npz"], "orphan.npz: element 1 (counting from 0) is in no set"),
        ([instance, "--start", tmp_path / "short.json"], "short.json: start is no cover"),
        ([instance, "--start", instance], "instance.txt: is not JSON"),
        ([instance, "-o", instance], "is also an input"),
        ([instance, "--time", 1000, "-o", tmp_path / "no" / "cover.json"], "there is no folder"),
    ]:
        done = cli("solve", *arguments)
        assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
        assert message in done.err
    assert instance.read_text() == TEXT
