import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files
from tests.formats.readers.files import DAE_INPUTS, DAE_INSTANCE, VERTICES, dae, dae_corners


def test_the_unit_applies_and_the_up_axis_does_not():
    nodes = f"<node><translate>1000 0 0</translate>{DAE_INSTANCE}</node>"
    mesh = files.read(dae(nodes=nodes, asset='<unit meter="0,001"/><up_axis>Y_UP</up_axis>'), "a.dae")
    np.testing.assert_allclose(mesh.vertices, VERTICES / 1000 + [1, 0, 0])


def test_transforms_apply_in_order_through_library_nodes():
    library = f'<library_nodes><node id="n"><scale>-2 1 1</scale>{DAE_INSTANCE}</node></library_nodes>'
    matrix = "<matrix>1 0 0 5e6 0 1 0 0 0 0 1 0 0 0 0 1</matrix>"
    nodes = f'<node>{matrix}<rotate>0 0 3 90</rotate><instance_node url="#n"/></node>'
    mesh, (x, y, z) = files.read(dae(nodes=nodes, libraries=library), "a.dae"), VERTICES.T
    np.testing.assert_allclose(mesh.vertices, np.column_stack([5e6 - y, -2 * x, z]), rtol=0, atol=1e-9)
    assert files.measure(mesh)[1] == pytest.approx(2 * files.VOLUME)


def test_lookat():
    nodes = f"<node><lookat>0 0 0 -1 0 0 0 0 1</lookat>{DAE_INSTANCE}</node>"
    np.testing.assert_allclose(files.read(dae(nodes=nodes), "a.dae").vertices, VERTICES[:, [2, 0, 1]])


def test_a_skin_is_read_as_it_was_bound():
    bind = "<bind_shape_matrix>2 0 0 0 0 2 0 0 0 0 2 0 0 0 0 1</bind_shape_matrix>"
    library = (
        f'<library_controllers><controller id="c"><skin source="#part">{bind}</skin></controller></library_controllers>'
    )
    mesh = files.read(dae(nodes='<node><instance_controller url="#c"/></node>', libraries=library), "a.dae")
    np.testing.assert_array_equal(mesh.vertices, 2 * VERTICES)


@pytest.mark.parametrize(
    ("kind", "lists", "area"),
    [
        ("triangles", "<p>{0} {1} {2}</p><p>{0} {2} {3}</p>", 9),
        ("polygons", "<p>{0} {1} {2}</p><p>{0} {2} {3}</p>", 9),
        ("tristrips", "<p>{0} {1} {3} {2}</p>", 9),
        ("trifans", "<p>{0} {1} {2} {3}</p>", 9),
        ("polygons", "<ph><p>{0} {1} {2} {3}</p><h>{4} {5} {6} {7}</h></ph>", 8),
    ],
)
def test_kinds_of_faces(kind, lists, area):
    vertices = np.array([(0, 0, 0), (3, 0, 0), (3, 3, 0), (0, 3, 0), (1, 1, 0), (1, 2, 0), (2, 2, 0), (2, 1, 0)])
    surface = f"<{kind}>{DAE_INPUTS}{lists.format(*(dae_corners([i]) for i in range(8)))}</{kind}>"
    mesh = files.read(dae(surface, vertices=vertices), "a.dae")
    a, b, c = mesh.vertices[mesh.faces.T]
    assert files.measure(mesh)[0] == np.cross(b - a, c - a)[:, 2].sum() / 2 == area


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<COLLADA ", '<!DOCTYPE COLLADA [<!ENTITY a "b">]><COLLADA ', "line 2: declares the XML entity"),
        ("<p>0 5", "<p>0 12", "corner 0: vertex index 12 is out of range"),
        ("<vcount>6", "<vcount>5", "do not match"),
        ('count="12"', 'count="4000000000"', "counts 4,000,000,000 vertices and lists 12"),
        ("2.5 0.25 -0.125", "2.5 NaN -0.125", "geometry 'part': vertex 0: a coordinate is NaN"),
        ('url="#part"', 'url="other.dae#part"', "outside the file"),
        (DAE_INSTANCE, '<instance_node url="#part"/>', "contains itself"),
        ("<asset>", '<asset><unit meter="0"/>', "positive"),
        ('version="1.4.1"', 'version="2.0"', "is COLLADA '2.0'"),
    ],
)
def test_broken(old, new, cause):
    files.assert_refused(dae().replace(old, new), "a.dae", cause)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("owner", ['<geometry id="part">', '<node id="part">', "<library_geometries>"])
def test_a_part_with_another_unit_is_told(owner):
    text = dae(asset='<unit meter="2"/>').replace(owner, owner + '<asset><unit meter="0.001"/></asset>')
    with pytest.warns(BallcoverWarning, match="has its own <unit meter> of 0.001"):
        np.testing.assert_array_equal(files.read(text, "a.dae").vertices, 2 * VERTICES)
    np.testing.assert_array_equal(files.read(text.replace("0.001", "2"), "a.dae").vertices, 2 * VERTICES)
