import base64
import json

import DracoPy
import meshopt
import numpy as np
import pytest

from tests.formats.readers import files
from tests.formats.readers.files import TRIANGLES, VERTICES, add_accessor, gltf

DRACO = "KHR_draco_mesh_compression"


def read(document):
    return files.read(json.dumps(document), "a.gltf")


def add_bytes(document, content):
    """The index of the new buffer and of its view."""
    index = add_accessor(document, np.zeros(0, "<u2"), "SCALAR")
    document["buffers"][index] = {"uri": "data:;base64," + base64.b64encode(content).decode()}
    document["bufferViews"][index]["byteLength"] = len(content)
    return index


def with_draco(faces=TRIANGLES, cut=None, **more):
    document, content = gltf(extensionsRequired=[DRACO]), DracoPy.encode(VERTICES, faces, quantization_bits=20, **more)
    position = DracoPy.decode(content).get_attribute_by_type(DracoPy.AttributeType.POSITION)["unique_id"]
    for accessor in document["accessors"]:
        del accessor["bufferView"]
    packed = {"bufferView": add_bytes(document, content[:cut]), "attributes": {"POSITION": position}}
    document["meshes"][0]["primitives"][0]["extensions"] = {DRACO: packed}
    return document


def with_meshopt(key="EXT_meshopt_compression", mode="TRIANGLES", filtered=False, cut=None):
    document, vertices = gltf(extensionsRequired=[key]), VERTICES.astype("<f4")
    positions = meshopt.encode_filter_exp(vertices, 15) if filtered else vertices
    for index, (rows, size, kind) in enumerate(
        [(positions, 12, "ATTRIBUTES"), (TRIANGLES.astype("<u2").ravel(), 2, mode)]
    ):
        content = meshopt.encode_gltf_buffer(rows, kind)[:cut]
        packed = {"buffer": add_bytes(document, content), "byteLength": len(content), "byteStride": size, "mode": kind}
        packed |= {"count": len(rows), "filter": "EXPONENTIAL" if filtered and not index else "NONE"}
        document["bufferViews"][index]["extensions"] = {key: packed}
        del document["buffers"][index]["uri"]
    return document


@pytest.mark.parametrize("level", [0, 7, 10])
def test_draco(level):
    found = files.measure(read(with_draco(compression_level=level)))
    assert found == pytest.approx((files.AREA, files.VOLUME), rel=1e-4)


def test_a_draco_cloud():
    document = with_draco(None, preserve_order=True)
    document["meshes"][0]["primitives"][0]["mode"] = 0
    np.testing.assert_allclose(read(document).vertices, VERTICES, atol=1e-5)


def test_a_draco_skin():
    joints, weights = np.zeros((12, 4), "u1"), np.tile(np.uint8([255, 0, 0, 0]), (12, 1))
    document = with_draco(generic_attributes={4: joints, 5: weights}, preserve_order=True)
    document.update(nodes=[{"mesh": 0, "skin": 0, "children": [1]}, {"scale": [2] * 3}], skins=[{"joints": [1]}])
    accessor = {"count": 12, "type": "VEC4", "componentType": 5121}
    document["accessors"] += [accessor, accessor | {"normalized": True}]
    primitive = document["meshes"][0]["primitives"][0]
    primitive["attributes"].update(JOINTS_0=3, WEIGHTS_0=4)
    primitive["extensions"][DRACO]["attributes"].update(JOINTS_0=4, WEIGHTS_0=5)
    np.testing.assert_allclose(read(document).vertices, 2 * VERTICES, atol=1e-5)


@pytest.mark.parametrize("settings", [{}, {"key": "KHR_meshopt_compression"}, {"mode": "INDICES"}, {"filtered": True}])
def test_meshopt(settings):
    mesh = read(with_meshopt(**settings))
    np.testing.assert_array_equal(mesh.vertices, VERTICES)
    assert files.measure(mesh) == pytest.approx((files.AREA, files.VOLUME))


@pytest.mark.parametrize("cut", [0, 5, 30, -9])
@pytest.mark.parametrize("build", [with_draco, with_meshopt])
def test_a_cut_is_refused(build, cut):
    files.assert_refused(json.dumps(build(cut=cut)), "a.gltf", "data is cut off or damaged")


def test_a_huge_count_is_refused_before_it_is_unpacked():
    document = with_meshopt()
    document["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["count"] = 10**9
    files.assert_refused(json.dumps(document), "a.gltf", "unpacked bytes is past the limit")


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize(("code", "largest"), [(5120, 127), (5121, 255), (5122, 32767), (5123, 65535)])
def test_draco_positions_have_their_accessors_type(monkeypatch, code, largest, normalized):
    whole = np.round((VERTICES - VERTICES.min()) / np.ptp(VERTICES) * largest).astype("f4")
    document = with_draco()
    position = document["meshes"][0]["primitives"][0]["attributes"]["POSITION"]
    document["accessors"][position] |= {"componentType": code, "normalized": normalized}
    monkeypatch.setattr("ballcover.formats.readers.gltf_file.decode_draco", lambda *_: ({0: whole}, TRIANGLES))
    np.testing.assert_allclose(read(document).vertices, whole / (largest if normalized else 1), rtol=1e-6)


def test_a_quantized_draco_file_has_its_own_size(data):
    vertices = files.read((data.parent / "tests/samples/quantized_draco.glb").read_bytes(), "a.glb").vertices
    np.testing.assert_allclose([vertices.min(axis=0), vertices.max(axis=0)], [[0, 0, 0], [1, 0.5, 0.25]], atol=1e-4)
