import os

import pytest

from ballcover.batch.inputs import find_inputs
from ballcover.batch.ledger import Ledger
from tests.conftest import posix_only


def found(folder):
    return [source.wanted for source in find_inputs([str(folder)], Ledger(folder / "out"))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    ["1 2 3", "x,y,z\r-1.,.5,+3e-2\r", '"1,5";"2,5";"3"\r\n', "1.0D+00\t2.0D+00\t0", "p1,0,1,2,tree", "(1, 2, 3)"],
)
def test_a_table_of_points_is_found_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "points.txt").write_bytes(text.encode(encoding))
    (tmp_path / "licence.txt").write_bytes("Terms 4, 5 and 6 of version 3 apply\n2007-06-29\n".encode(encoding))
    assert found(tmp_path) == ["points"]


@posix_only("named pipes in folders")
def test_links_keep_their_names_and_pipes_are_left_out(tmp_path):
    (tmp_path / "blob").write_text("1 2 3")
    for name in ("a.xyz", "b.xyz"):
        (tmp_path / name).symlink_to("blob")
    os.mkfifo(tmp_path / "pipe.xyz")
    assert found(tmp_path) == ["a", "b"]
