"""Damaged files must give a sound result or a one-line `InputError`, and nothing else."""

import json
import os
import random
import re
import warnings

import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.formats.ball_files import parse_balls
from tests.formats.readers import files

ROUNDS = int(os.environ.get("BALLCOVER_FUZZ_ROUNDS", "120"))
WORDS = [
    b"",
    b"-1",
    b"0",
    b"nan",
    b"inf",
    b"1e999",
    b"1e308",
    b"4000000000",
    b"9" * 30,
    b"1.5",
    b"x",
    b"\n",
    b'"',
    b",",
]
WORDS += [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0", b"#", b"\\\n", b"\t", b";", "²\u2028".encode(), b"\x1c"]
VALUES = [None, -1, 0, 1, 2, 1.5, 10**12, 10**400, float("nan"), 1e308, "", "x", [], [0], [[1]], {}, True]


def damage(data, generator):
    data = bytearray(data.encode() if isinstance(data, str) else data)
    for _ in range(generator.choice([1, 1, 2, 4])):
        at, word, kind = generator.randrange(len(data) + 1), generator.choice(WORDS), generator.randrange(7)
        tokens = [found.span() for found in re.finditer(rb"[\w.-]+", bytes(data))]
        if kind == 0:
            del data[at:]
        elif kind == 1:
            data[at : at + 1] = generator.randbytes(1)
        elif kind == 2:
            del data[at : at + generator.randrange(40)]
        elif kind == 3:
            data[at:at] = word
        elif kind == 4 or not tokens:
            data[at : at + len(word)] = word
        else:
            data[slice(*generator.choice(tokens))] = word
    return bytes(data)


def damage_json(document, generator):
    holder = document
    while True:
        key = generator.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or generator.random() < 0.2:
            break
        holder = holder[key]
    if generator.random() < 0.2:
        del holder[key]
    else:
        holder[key] = generator.choice(VALUES)
    return json.dumps(document).encode()


def attempt(parse, data, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", BallcoverWarning)
        try:
            return parse(data, name)
        except InputError as error:
            assert str(error).startswith(f"{name}: ") and "\n" not in str(error) and len(str(error)) < 400
        except BaseException as error:
            error.add_note(f"{name}: {data!r}")
            raise


def check_shape(data, name):
    if shape := attempt(files.read, data, name):
        assert shape.vertices.dtype == np.float64 and shape.vertices.flags.c_contiguous
        assert len(shape.vertices) and shape.vertices.shape[1] == 3 and np.isfinite(shape.vertices).all()
        assert shape.normals is None or shape.normals.shape == shape.vertices.shape
        if shape.faces is not None:
            assert shape.faces.dtype == np.int64 and shape.faces.shape[1] == 3
            assert 0 <= shape.faces.min() <= shape.faces.max() < len(shape.vertices)


def check_balls(data, name):
    if balls := attempt(parse_balls, data, name):
        assert balls.centers.shape == (len(balls.radii), 3)
        assert np.isfinite(balls.centers).all() and balls.radii.min() >= 0


@pytest.mark.parametrize("name", [*files.SHAPES, *files.BALLS])
def test_damaged_bytes(name, capfd):
    generator, check = random.Random(name), check_shape if name in files.SHAPES else check_balls
    for _ in range(ROUNDS):
        check(damage((files.SHAPES | files.BALLS)[name], generator), name)
    assert capfd.readouterr() == ("", "")


def test_damaged_model_in_a_sound_archive():
    generator = random.Random(0)
    for _ in range(ROUNDS):
        model = files.threemf_model(build='<item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 0"/>')
        check_shape(files.threemf(damage(model, generator)), "a.3mf")


def test_wrong_values_in_sound_json():
    generator = random.Random(0)
    for _ in range(4 * ROUNDS):
        nodes = [{"children": [1], "rotation": [0, 0, 0, 1]}, {"mesh": 0, "scale": [1, 2, 3], "weights": [1]}]
        check_shape(damage_json(files.gltf(nodes=nodes), generator), "a.gltf")
        check_balls(damage_json(json.loads(files.BALLS["cover.json"]), generator), "a.json")


@pytest.mark.parametrize("name", sorted(set(files.SHAPES) - {"text.obj", "text.xyz", "text.csv"}))
def test_a_cut_is_noticed_wherever_the_format_has_counts(name):
    content = files.SHAPES[name]
    # A cut inside the very last number of a text file leaves a valid file.
    for size in range(0, len(content) - 12, max(len(content) // 40, 1)):
        with pytest.raises(InputError):
            files.read(content[:size], name)
