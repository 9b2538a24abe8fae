"""A LAMMPS molecule file: a rigid clump of overlapping spheres."""

from collections.abc import Iterable

from ballcover.formats.writers.model import Model, join_lines, spell

# xx yy zz yz xz xy: the order in which LAMMPS reads them, although its manual lists xy xz yz.
INERTIA_ORDER = ([0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1])


def encode(model: Model) -> str:
    body, radii = model.body, model.balls.radii
    assert body is not None
    shares = (radii / radii.max()) ** 3
    return join_lines(
        [
            "# A clump of spheres from ballcover",
            "",
            f"{len(radii)} atoms",
            f"{spell([body.mass])} mass",
            f"{spell(body.center)} com",
            f"{spell(body.inertia[INERTIA_ORDER])} inertia",
            *_section("Coords", map(spell, model.balls.centers)),
            *_section("Types", ["1"] * len(radii)),
            *_section("Diameters", (spell([2 * radius]) for radius in radii)),
            *_section("Masses", (spell([mass]) for mass in body.mass * shares / shares.sum())),
        ]
    )


def _section(title: str, values: Iterable[str]) -> list[str]:
    return ["", title, "", *(f"{atom} {value}" for atom, value in enumerate(values, 1))]
