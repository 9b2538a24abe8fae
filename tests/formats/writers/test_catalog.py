import os

import pytest

from ballcover.base.errors import InputError
from ballcover.formats.writers.catalog import FORMATS, check_output, choose_format


def test_every_suffix_leads_to_its_format_in_any_case():
    for name, kind in FORMATS.items():
        assert {choose_format(f"a.b/c.d{spelled}") for s in kind.suffixes for spelled in (s, s.upper())} == {name}


def test_a_format_that_is_given_wins():
    assert choose_format("a.json", "FOAM") == "foam"
    assert choose_format("a", "yade") == "yade"


def test_a_device_gets_a_cover_file():
    assert choose_format(os.devnull) == "json"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.doc", {}, r"a\.doc: .*\.json .*--format"),
        ("a", {}, "--format"),
        ("a.json", {"format": "doc"}, "format must be one of json"),
        ("no/a.json", {}, "no folder"),
        *(("a.urdf", {"density": bad}, "density") for bad in (0, -1, float("nan"), float("inf"), "1", True)),
    ],
)
def test_a_bad_output_is_refused_and_leaves_nothing(tmp_path, name, options, cause):
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name, **options)
    assert not os.listdir(tmp_path)


def test_an_input_is_no_output(tmp_path):
    (tmp_path / "a.ply").write_text("ply")
    with pytest.raises(InputError, match="also an input"):
        check_output(tmp_path / "a.ply", inputs=[tmp_path / "a.ply"])


def test_the_registry_loads_no_numpy(python):
    done = python("-c", "import sys, ballcover.formats.writers.catalog; print('numpy' in sys.modules)")
    assert done.stdout.strip() == "False"
