"""Which geoms and bodies MuJoCo tests against each other."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.robot.formats.mjcf.compiling import library
from ballcover.robot.formats.mjcf.joints import BALL, FREE

FILTER_PARENT = 1 << 10  # mjDSBL_FILTERPARENT
_RESTING = 0.002  # metres by which a body may sink into what it rests on


def colliding_geoms(model: Any, body: int) -> list[int]:
    paired = {*model.pair_geom1.tolist(), *model.pair_geom2.tolist()}
    geoms = np.flatnonzero(model.geom_bodyid == body).tolist()
    return [geom for geom in geoms if model.geom_contype[geom] or model.geom_conaffinity[geom] or geom in paired]


def masks_of(model: Any, geoms: Sequence[int]) -> tuple[int, int]:
    """The contype and the conaffinity that meet all that any of the geoms meets."""
    own, others = (int(np.bitwise_or.reduce(mask[geoms])) for mask in (model.geom_contype, model.geom_conaffinity))
    return own, others


def untested_pairs(model: Any, bodies: Sequence[int]) -> Iterator[tuple[int, int, str]]:
    """With a reason, as an SRDF words it. A body with no colliding geom is taken to have the usual masks."""
    masks = {body: masks_of(model, geoms) if (geoms := colliding_geoms(model, body)) else (1, 1) for body in bodies}
    excluded = {
        frozenset(divmod(signature, 1 << 16)) for signature in model.exclude_signature.astype(np.uint32).tolist()
    }
    paired = _paired(model)
    for one, other in combinations(bodies, 2):
        if frozenset((one, other)) in paired:
            continue
        if is_filtered(model, one, other):
            yield one, other, "Adjacent"
        elif frozenset((one, other)) in excluded or not (
            masks[one][0] & masks[other][1] or masks[one][1] & masks[other][0]
        ):
            yield one, other, "User"


def is_filtered(model: Any, one: int, other: int) -> bool:
    """Bodies with no joint between them are one unit, which passes over its parent unless that is the world's."""
    units = model.body_weldid[[one, other]]
    if units[0] == units[1]:
        return True
    parents = model.body_weldid[model.body_parentid[units]]
    return bool(not model.opt.disableflags & FILTER_PARENT and units.all() and (parents == units[::-1]).any())


def mounts(model: Any, bodies: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each base that is fixed to the world, with the first of these bodies that moves on it. Their balls would jam."""
    paired = _paired(model)
    for body in bodies:
        unit, base = model.body_weldid[body], model.body_parentid[body]
        while base and base not in bodies:
            base = model.body_parentid[base]
        is_jointed = model.body_jntnum[unit] and model.jnt_type[model.body_jntadr[unit]] != FREE
        is_first = not (model.body_weldid[base] or model.body_weldid[model.body_parentid[unit]])
        if base and is_jointed and is_first and frozenset((base, body)) not in paired:
            yield int(base), body


def new_overlaps(old: Any, new: Any) -> dict[tuple[str, str], tuple[float, str]]:
    """Bodies that overlap only in the new model, at its start or in a keyframe: deepest first, each with that pose."""
    poses = {"qpos0": new.qpos0} | {new.key(k).name or f"key{k + 1}": new.key_qpos[k] for k in range(new.nkey)}
    found, known = [], {old.body(body).name for body in range(old.nbody)}
    bounded = new.jnt_limited.astype(bool) & (new.jnt_type != BALL)
    for pose, qpos in poses.items():
        values = qpos[new.jnt_qposadr[bounded]]
        if not np.allclose(values, values.clip(*new.jnt_range[bounded].T), atol=0.01):  # no simulation starts there
            continue
        before, after = _overlaps(old, qpos), _overlaps(new, qpos)
        found += [(pair, (depth, pose)) for pair, depth in after.items() if pair not in before and known >= set(pair)]
    deepest = dict(sorted(found, key=lambda item: item[1][0]))
    return dict(sorted(deepest.items(), key=lambda item: -item[1][0]))


def _overlaps(model: Any, qpos: Floats) -> dict[tuple[str, str], float]:
    mujoco = library("the model")
    data = mujoco.MjData(model)
    data.qpos[:] = qpos
    mujoco.mj_kinematics(model, data)
    mujoco.mj_flex(model, data)
    mujoco.mj_collision(model, data)
    depths = {}
    for index in np.argsort(-data.contact.dist):
        geoms, depth = data.contact.geom[index], -float(data.contact.dist[index])
        if depth > _RESTING and geoms.min() >= 0:
            one, other = (model.body(body).name for body in sorted(model.geom_bodyid[geoms]))
            depths[one, other] = depth
    return depths


def _paired(model: Any) -> set[frozenset[int]]:
    """The bodies between which a <pair> overrules every filter."""
    ends = model.geom_bodyid[model.pair_geom1].tolist(), model.geom_bodyid[model.pair_geom2].tolist()
    return set(map(frozenset, zip(*ends, strict=True)))
