import numpy as np
import pytest

from tests.formats.readers import files
from tests.formats.readers.files import VERTICES, threemf, threemf_model


def test_parts_in_other_models_are_placed_in_the_unit_of_the_root():
    component = '<component objectid="1" p:path="/3D/Objects/A.model" transform="0 1 0 1 0 0 0 0 1 0 0 0"/>'
    root = threemf_model(
        f'<object id="1"><components>{component}</components></object>',
        '<item objectid="1" transform="1 0 0 0 1 0 0 0 1 7 8 9"/>',
    )
    mesh = files.read(threemf(root, [("3D/Objects/a.model", threemf_model(build="", unit="centimeter"))]), "a.3mf")
    np.testing.assert_allclose(mesh.vertices, 10 * VERTICES[:, [1, 0, 2]] + [7, 8, 9])
    assert files.measure(mesh)[1] == pytest.approx(1000 * files.VOLUME)


def test_the_relationships_name_the_root():
    links = '<Relationships><Relationship Target="/part.model" Type="x/3dmodel"/></Relationships>'
    content = threemf("unused", [("_rels/.rels", links), ("part.model", threemf_model(unit="inch"))])
    np.testing.assert_array_equal(files.read(content, "a.3mf").vertices, VERTICES)


def test_a_large_part_is_refused_before_it_is_unpacked():
    content = bytearray(threemf())
    size_at = content.rindex(b"PK\x01\x02") + 24
    content[size_at : size_at + 4] = (4_000_000_000).to_bytes(4, "little")
    files.assert_refused(bytes(content), "a.3mf", "4,000,000,000 unpacked bytes is past the limit")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<model ", '<!DOCTYPE model [<!ENTITY a "b">]><model ', "XML entity"),
        ('v1="2"', 'v1="12"', "object '1': face 0: vertex index 12 is out of range"),
        ('x="0.5"', 'x="half"', "line 3: 'half' is not a number"),
        ('objectid="1"', 'objectid="2"', "refers to the object '2'"),
        ("</mesh>", '<b:beam v1="0" v2="1"/></mesh>', "<beam> is not read"),
        ("</model>", "", "cut off"),
    ],
)
def test_broken(old, new, cause):
    files.assert_refused(threemf(threemf_model().replace(old, new)), "a.3mf", cause)
