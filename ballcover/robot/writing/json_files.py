"""Our own JSON, and pyroki's."""

import json
from collections.abc import Mapping

from ballcover.base.arrays import Floats

FILE_FORMAT = "ballcover-robot/1"


def encode_json(name: str, balls: Mapping[str, Floats], bounds: Mapping[str, tuple[float, float]]) -> str:
    """One ball a line. `bounds` holds each link's overshoot and gap."""
    links = []
    for link, rows in balls.items():
        listed = ",\n".join(f"    {json.dumps({'center': row[:3], 'radius': row[3]})}" for row in rows.tolist())
        overshoot, gap = map(float, bounds[link])
        links.append(f'  {json.dumps(link)}: {{"overshoot": {overshoot!r}, "gap": {gap!r}, "balls": [\n{listed}\n  ]}}')
    head = f'"format": "{FILE_FORMAT}", "robot": {json.dumps(name)}'
    return f'{{{head}, "links": {{\n' + ",\n".join(links) + "\n}}\n"


def encode_pyroki(balls: Mapping[str, Floats]) -> str:
    """One link a line."""
    lists = {link: {"centers": rows[:, :3].tolist(), "radii": rows[:, 3].tolist()} for link, rows in balls.items()}
    return "{\n" + ",\n".join(f"  {json.dumps(link)}: {json.dumps(listed)}" for link, listed in lists.items()) + "\n}\n"
