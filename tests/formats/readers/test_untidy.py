"""Every format gives the known shape, and every way of saving its text gives the very same arrays."""

import re

import numpy as np
import pytest

from tests.formats.readers import files

TEXTS = {name: content for name, content in files.SHAPES.items() if isinstance(content, str)}
LINE_FORMATS = [name for name in TEXTS if not name.endswith((".gltf", ".dae"))]
SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian, no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR twice": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n \t\n"),
    "indents and trailing blanks": lambda text: text.replace("\n", " \t\n  "),
    "Ctrl-Z": lambda text: text + "\x1a",
}
SPELLINGS = {
    "tabs": lambda text: text.replace(" ", "\t"),
    "runs of blanks": lambda text: text.replace(" ", "   "),
    "exponents": lambda text: re.sub(r"(\d\.\d\d+)", r"\1E+00", text),
    "Fortran exponents": lambda text: re.sub(r"(\d\.\d\d+)", r"\1D+00", text),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "upper case": str.upper,
}


@pytest.mark.parametrize("name", files.MESHES)
def test_meshes_have_the_known_area_and_volume(name):
    assert files.measure(files.read(files.MESHES[name], name)) == pytest.approx((files.AREA, files.VOLUME))


@pytest.mark.parametrize("name", files.CLOUDS)
def test_clouds_have_the_known_points(name):
    cloud = files.read(files.CLOUDS[name], name)
    assert cloud.faces is None
    np.testing.assert_array_equal(cloud.vertices, files.POINTS)
    np.testing.assert_array_equal(cloud.normals, files.NORMALS if name.endswith((".pcd", ".csv")) else None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("saving", SAVINGS)
def test_saving_changes_nothing(saving):
    for name, text in TEXTS.items():
        files.assert_same(files.read(SAVINGS[saving](text), name), files.read(text, name))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling_changes_nothing(spelling):
    for name in LINE_FORMATS:
        files.assert_same(files.read(SPELLINGS[spelling](TEXTS[name]), name), files.read(TEXTS[name], name))


@pytest.mark.parametrize(
    ("words", "encoding"), [("pièce n°1", "cp1252"), ("деталь", "cp1251"), ("部品表", "shift_jis")]
)
@pytest.mark.parametrize("name", ["text.obj", "text.off", "text.xyz", "text.csv", "text.pcd"])
def test_a_comment_may_be_in_any_code_page(name, words, encoding):
    files.assert_same(files.read(f"# {words}\n{TEXTS[name]}".encode(encoding), name), files.read(TEXTS[name], name))


@pytest.mark.parametrize("size", [1, 37])
def test_the_size_of_blocks_changes_nothing(size, monkeypatch):
    expected = {name: files.read(text, name) for name, text in TEXTS.items()}
    monkeypatch.setattr("ballcover.formats.readers.lines.BLOCK_BYTES", size)
    for name, text in TEXTS.items():
        files.assert_same(files.read(text, name), expected[name])
    files.assert_refused(files.obj() + "f 1 2 x\n", "a.obj", "line 21: 'x' is not a number")
    files.assert_refused(files.rows(files.POINTS) + "1 2 x\n", "a.xyz", "line 13, column 3")
