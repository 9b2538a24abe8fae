import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files
from tests.formats.readers.files import VERTICES, threemf, threemf_model

BEAMS = "http://schemas.microsoft.com/3dmanufacturing/beamlattice/2017/02"
PART = files.threemf_object()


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
        ("<model ", '<model xmlns:x="urn:bend" requiredextensions="p x" ', "requires the extension 'urn:bend'"),
        ("</mesh>", f'<lattice xmlns="{BEAMS}"><beams><beam/></beams></lattice></mesh>', "<beam> is not read"),
    ],
)
def test_broken(old, new, cause):
    files.assert_refused(threemf(threemf_model().replace(old, new)), "a.3mf", cause)


def assert_only_the_part(content):
    files.assert_same(files.read(content, "a.3mf"), files.read(threemf(), "a.3mf"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<model ", '<model requiredextensions="p" '),
        ("</build>", '</build><x:list xmlns:x="urn:x"><x:item name="note"/><item/></x:list>'),
        ("</vertices>", '<vertex xmlns="urn:x" x="9" y="9" z="9"/></vertices>'),
        ("</mesh>", '<x:beam xmlns:x="urn:x"/></mesh>'),
    ],
)
def test_other_namespaces_are_ignored(old, new):
    assert_only_the_part(threemf(threemf_model().replace(old, new)))


def test_the_core_may_have_a_prefix():
    model = threemf_model().replace("<", "<c:").replace("<c:/", "</c:").replace("unit=", 'xmlns:c="urn:core" unit=')
    assert_only_the_part(threemf(model))


@pytest.mark.parametrize(
    ("key", "value", "note"),
    [
        ("volume_type", "SupportBlocker", "left out 1"),
        ("modifier", "1", "left out 1"),
        ("volume_type", "NegativeVolume", "not cut out"),
    ],
)
def test_volumes_of_prusa_slicer(key, value, note):
    both = files.threemf_object(1, [*VERTICES + 9, *VERTICES], [*files.TRIANGLES, *files.TRIANGLES + 12])
    volume = '<volume firstid="{}" lastid="{}"><metadata type="volume" key="{}" value="{}"/></volume>'
    volumes = volume.format(0, 19, key, value) + volume.format(20, 39, "volume_type", "ModelPart")
    settings = ("Metadata/Slic3r_PE_model.config", f'<config><object id="1">{volumes}</object></config>')
    with pytest.warns(BallcoverWarning, match=note):
        assert_only_the_part(threemf(threemf_model(both), [settings]))


@pytest.mark.parametrize("blocker", [1, 2])
def test_parts_of_bambu_studio(blocker):
    components = "".join(f'<component p:path="/3D/a.model" objectid="{key}"/>' for key in (1, blocker))
    root = threemf_model(f'<object id="3"><components>{components}</components></object>', '<item objectid="3"/>')
    parts = f'<part id="1" subtype="normal_part"/><part id="{blocker}" subtype="support_blocker"/>'
    others = [
        ("3D/a.model", threemf_model(PART + files.threemf_object(2, VERTICES + 9), "")),
        ("Metadata/model_settings.config", f'<config><object id="3">{parts}</object></config>'),
    ]
    with pytest.warns(BallcoverWarning, match="left out 1"):
        assert_only_the_part(threemf(root, others))


def test_blockers_of_cura():
    setting = '<metadatagroup><metadata name="cura:anti_overhang_mesh">{}</metadata></metadatagroup><mesh>'
    objects = PART.replace("<mesh>", setting.format(False))
    objects += files.threemf_object(2, VERTICES + 9).replace("<mesh>", setting.format(True))
    with pytest.warns(BallcoverWarning, match="left out 1"):
        assert_only_the_part(threemf(threemf_model(objects, '<item objectid="1"/><item objectid="2"/>')))


def test_damaged_settings_do_not_lose_the_model():
    with pytest.warns(BallcoverWarning, match="not valid XML"):
        assert_only_the_part(threemf(others=[("Metadata/model_settings.config", '<config name="a & b"/>')]))
