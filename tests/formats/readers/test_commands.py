"""Broken and untidy files through the command itself."""

import numpy as np
import pytest

from tests.formats.readers import files

BROKEN = {
    "empty.obj": b"",
    "pointer.stl": b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n",
    "index.obj": files.obj() + "f 1 2 99\n",
    "nan.off": files.off().replace("2.5", "nan"),
    "billions.ply": files.ply("<").replace(b"vertex 12", b"vertex 4000000000"),
    "pickle.npy": files.npy(np.array([{}], object)),
    "entity.dae": files.dae().replace("<COLLADA ", '<!DOCTYPE COLLADA [<!ENTITY a "b">]><COLLADA '),
    "ambiguous.csv": "1,5,2,05,3,5\n",
    **{
        name: files.SHAPES[name][:-40]
        for name in ("binary.stl", "binary.glb", "zipped.3mf", "packed.pcd", "packed.laz")
    },
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_gets_one_line_and_spoils_nothing(name, cli, tmp_path):
    content, output = BROKEN[name], tmp_path / "balls.json"
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    output.write_text("earlier work")
    done = cli(tmp_path / name, "-o", output)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert f"error: {tmp_path / name}: " in done.err
    assert output.read_text() == "earlier work"
    assert len(list(tmp_path.iterdir())) == 2


def test_an_untidy_table_gives_the_same_balls(cli, tmp_path):
    untidy = "Relevé\nZ;Y;X;Intensité\n" + files.rows(files.POINTS[:, ::-1], ";").replace(".", ",").replace(
        "\n", ";7\r\n"
    )
    (tmp_path / "relevé 1.CSV").write_bytes(untidy.encode("utf-16"))
    (tmp_path / "clean.xyz").write_text(files.rows(files.POINTS))
    for name in ("relevé 1.CSV", "clean.xyz"):
        assert cli(tmp_path / name, "--eps", 0.1, "--solver", "greedy", "-o", tmp_path / f"{name}.npy").code == 0
    np.testing.assert_array_equal(np.load(tmp_path / "relevé 1.CSV.npy"), np.load(tmp_path / "clean.xyz.npy"))
