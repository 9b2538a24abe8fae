import base64
import json

import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.formats.readers.scene import walk
from ballcover.formats.shape_files import read_shape
from tests.formats.readers import files
from tests.formats.readers.files import VERTICES, add_accessor, gltf

QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]  # about z


def read(document):
    return files.read(json.dumps(document), "a.gltf")


def primitive(document):
    return document["meshes"][0]["primitives"][0]


def test_transforms_nest_and_unused_nodes_stay_out():
    parent = {"children": [1], "camera": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 10, 0, 0, 1]}
    child = {"mesh": 0, "translation": [0, 0, 5], "rotation": QUARTER_TURN, "scale": [2, 1, 1]}
    x, y, z = VERTICES.T
    found = read(gltf(nodes=[parent, child, {"mesh": 0}])).vertices
    np.testing.assert_allclose(found, np.column_stack([10 - y, 2 * x, z + 5]), atol=1e-14)


def test_a_mirrored_copy_keeps_its_outside():
    mesh = read(gltf(nodes=[{"mesh": 0, "children": [1]}, {"mesh": 0, "scale": [-1, 1, 1]}]))
    assert files.measure(mesh) == pytest.approx((2 * files.AREA, 2 * files.VOLUME))


@pytest.mark.parametrize(("mode", "faces"), [(5, [[0, 1, 2], [2, 1, 3]]), (6, [[0, 1, 2], [0, 2, 3]]), (0, None)])
def test_strips_fans_and_points(mode, faces):
    document = gltf()
    primitive(document).update(mode=mode, indices=add_accessor(document, np.arange(4, dtype="<u2"), "SCALAR"))
    np.testing.assert_array_equal(read(document).faces, faces)


def test_interleaved_quantized_positions():
    document = gltf()
    packed = np.column_stack([np.zeros(12), 8 * VERTICES]).astype("<i2")
    primitive(document)["attributes"]["POSITION"] = add_accessor(
        document, packed, "VEC3", normalized=True, byteOffset=2
    )
    document["bufferViews"][-1]["byteStride"] = 8
    np.testing.assert_allclose(read(document).vertices * 32767 / 8, VERTICES)


def test_a_sparse_morph_target_has_its_default_weight():
    document = gltf()
    indices = {"bufferView": add_accessor(document, np.array([3], "<u2"), "SCALAR"), "componentType": 5123}
    values = {"bufferView": add_accessor(document, np.array([[0, 0, 4]], "<f4"), "VEC3")}
    sparse = {"count": 1, "indices": indices, "values": values}
    document["accessors"].append({"count": 12, "type": "VEC3", "componentType": 5126, "sparse": sparse})
    primitive(document)["targets"], document["meshes"][0]["weights"] = [{"POSITION": 4}], [0.5]
    np.testing.assert_array_equal(read(document).vertices - VERTICES, np.outer(np.arange(12) == 3, [0, 0, 2]))


def test_a_skin_follows_its_joints_and_not_its_node():
    document = gltf(nodes=[{"children": [1, 2]}, {"mesh": 0, "skin": 0, "scale": [9] * 3}, {"translation": [0, 3, 0]}])
    unbind = np.stack([np.eye(4)] * 2).astype("<f4")
    unbind[1, 3, 1] = -1
    document["skins"] = [{"joints": [0, 2], "inverseBindMatrices": add_accessor(document, unbind, "MAT4")}]
    primitive(document)["attributes"].update(
        JOINTS_0=add_accessor(document, np.array([[0, 1, 0, 0]] * 12, "<u2"), "VEC4"),
        WEIGHTS_0=add_accessor(document, np.array([[0.5, 0.5, 0, 0]] * 12, "<f4"), "VEC4"),
    )
    np.testing.assert_allclose(read(document).vertices - VERTICES, [[0, 1, 0]] * 12)


def test_instances():
    document = gltf()
    moves = add_accessor(document, np.array([[0, 0, 0], [8, 8, 8]], "<f4"), "VEC3")
    document["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": moves}}}
    np.testing.assert_array_equal(read(document).vertices, np.vstack([VERTICES, VERTICES + 8]))


def test_a_buffer_beside_the_file(tmp_path):
    document = gltf()
    (tmp_path / "é b.bin").write_bytes(base64.b64decode(document["buffers"][0]["uri"].partition(",")[2]))
    document["buffers"][0]["uri"] = "%C3%A9%20b.bin"
    (tmp_path / "a.gltf").write_text(json.dumps(document))
    np.testing.assert_array_equal(read_shape(tmp_path / "a.gltf").vertices, VERTICES)


@pytest.mark.parametrize(
    ("uri", "cause"),
    [
        ("https://example.invalid/a.bin", "never fetched"),
        ("/absent/a.bin", "never fetched"),
        ("absent.bin", "is missing"),
    ],
)
def test_buffers_elsewhere(uri, cause):
    document = gltf()
    document["buffers"][0]["uri"] = uri
    files.assert_refused(json.dumps(document), "a.gltf", cause)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"extensionsRequired": ["ACME_bend"]}, "requires the extension 'ACME_bend'"),
        ({"extensionsRequired": ["KHR_gaussian_splatting_compression_spz"]}, "compression_spz"),
        ({"asset": {"version": "3.0"}}, "glTF 3.0"),
        ({"asset": {"version": "2.1", "minVersion": "2.1"}}, "needs a reader of glTF 2.1"),
        ({"asset": {"version": "1.0"}}, "glTF 1.0"),
        ({"nodes": [{"children": [1]}, {"children": [0]}]}, "contains itself"),
        ({"nodes": [{"mesh": -1}]}, r"meshes\[-1\]"),
        ({"nodes": [{}]}, "no triangles"),
        ({"nodes": [{"children": [i + 1] * 100} for i in range(9)] + [{}]}, "scene nodes is past the limit"),
    ],
)
def test_broken(changes, cause, monkeypatch):
    monkeypatch.setattr("ballcover.base.limits.MAX_SCENE_NODES", 2000)
    files.assert_refused(json.dumps(gltf(**changes)), "a.gltf", cause)


def test_a_count_past_the_buffer():
    document = gltf()
    document["accessors"][0]["count"] = 4_000_000_000
    files.assert_refused(json.dumps(document), "a.gltf", "accessor 0: its 4,000,000,000 rows do not fit")


def test_extensions_and_versions_that_move_nothing_are_passed():
    required = ["KHR_materials_unlit", "KHR_texture_basisu", "EXT_texture_webp", "KHR_lights_punctual"]
    np.testing.assert_array_equal(read(gltf(extensionsRequired=required, asset={"version": "2.1"})).vertices, VERTICES)


def test_hidden_nodes_and_their_children_stay_out():
    hidden = {"mesh": 0, "children": [2], "extensions": {"KHR_node_visibility": {"visible": False}}}
    shown = {"mesh": 0, "extensions": {"KHR_node_visibility": {"visible": True}}}
    nodes = [shown | {"children": [1]}, hidden, shown]
    with pytest.warns(BallcoverWarning, match="hides, 2 in all"):
        mesh = read(gltf(nodes=nodes, extensionsRequired=["KHR_node_visibility"]))
    np.testing.assert_array_equal(mesh.vertices, VERTICES)


def test_a_map_tile_is_moved_to_its_centre():
    document = gltf(nodes=[{"mesh": 0, "scale": [2] * 3}], extensions={"CESIUM_RTC": {"center": [100, 7, 0]}})
    with pytest.warns(BallcoverWarning, match="CESIUM_RTC"):
        np.testing.assert_array_equal(read(document).vertices, 2 * VERTICES + [100, 7, 0])


def test_nested_copies_are_counted_and_not_visited():
    asked = []

    def children(node):
        asked.append(node)
        return [(node + 1, np.eye(4))] * 2 if node < 40 else []

    with pytest.raises(InputError, match="scene nodes is past the limit"):
        next(walk("a", [(0, np.eye(4))], children))
    assert asked == list(range(41))
