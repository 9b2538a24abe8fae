from pathlib import Path

from ballcover.base import limits


def test_the_docs_state_the_limits_in_force():
    section = (
        (Path(__file__).parents[2] / "docs/reference/formats.md").read_text(encoding="utf-8").split("## Limits")[1]
    )
    stated = [line.split("|")[2].strip() for line in section.splitlines() if line.startswith("| ")][1:]
    sizes = [f"{size // 2**30} GiB" for size in (limits.MAX_FILE_BYTES, limits.MAX_UNPACKED_BYTES)]
    counts = [
        f"{n:,}"
        for n in (limits.MAX_POINTS, limits.MAX_TRIANGLES, limits.MAX_SCENE_NODES, limits.MAX_BALLS, limits.MAX_SETS)
    ]
    assert stated == [*sizes, *counts, f"{limits.MAX_COORDINATE:g}".replace("+", "")]
