"""Make a mesh into a clump for a particle simulator, and save it in the working folder for three of them."""

from pathlib import Path

import ballcover

shape = Path(__file__).parent.parent / "data" / "organic.ply"
density = 2650  # quartz, in kg/m³

# The mesh is taken to be in centimetres, and the simulation in metres.
clump = ballcover.cover(shape, count=10, match_volume=True, scale=0.01, principal_axes=True)
print(clump.summary())

mass = density * clump.mass_properties["volume"]
worst = max(abs(error) for error in clump.mass_errors.inertia)
print(f"the grain weighs {1000 * mass:.2f} g, and the balls have its inertia within {worst:.1%}")

clump.save("grain.json")  # for ballcover check and ballcover view
clump.save("grain.in", density=density)  # LIGGGHTS
clump.save("grain.mol", density=density)  # LAMMPS
clump.save("grain.yade")
