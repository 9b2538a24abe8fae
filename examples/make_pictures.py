"""Remake the pictures of the README and the manual. The screenshot needs Open3D, Xvfb and xdotool."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from virtual_screen import VirtualScreen

import ballcover
from ballcover.formats.records import BallSet
from ballcover.formats.shape_files import read_shape
from ballcover.robot.loading import LoadedRobot
from ballcover.robot.viewing.scene import robot_scene
from ballcover.view.colors import by_radius
from ballcover.view.inspection import inspected
from ballcover.view.parts import Part
from ballcover.view.picture.png import draw_picture, to_image, write_text
from ballcover.view.picture.render import Drawables, Lens, render
from ballcover.view.picture.space import PictureSpace
from ballcover.view.posing import NamedPose, posed

ROOT = Path(__file__).resolve().parent.parent
ANIMAL, BRACKET = ROOT / "data" / "organic.ply", ROOT / "data" / "bracket.stl"
ARM, DEPTH = ROOT / "data" / "robot" / "arm.urdf", ROOT / "data" / "depth.png"
BENT = (1.4, 0.35, 1.15, 0.5, 1.2, 0.005, 0.005)  # joint values
EPS = (0.005, 0.01, 0.02, 0.04, 0.08)
CELL_WIDTH, CELL_HEIGHT, LINE, MARGIN = 320, 280, 44, 140  # pixels
BALL = (590, 350)  # pixels, in the window
GREY = (0.42, 0.45, 0.5)
REST_SECONDS = 10  # a window that has not changed for this long is finished


def covers(path: Path, all_eps: tuple[float, ...]) -> None:
    """Greedy covers above optimised ones, all at one scale, with one colour for one radius."""
    geometry = read_shape(ANIMAL)
    rows = {
        name: [ballcover.cover(geometry, eps=eps, solver=solver) for eps in all_eps]
        for name, solver in (("greedy", "greedy"), ("optimised", "auto"))
    }
    results = [result for row in rows.values() for result in row]
    span = (min(result.radii.min() for result in results), max(result.radii.max() for result in results))
    frame = PictureSpace([Part("", geometry, results[0]._ball_set())], "z")
    models = [frame.balls(result.centers, result.radii, by_radius(result.radii, span)) for result in results]
    lens = Lens.fitting(sum(models[1:], models[0]), CELL_WIDTH, CELL_HEIGHT, fill=0.96)

    picture = Image.new("RGB", (MARGIN + len(all_eps) * CELL_WIDTH, LINE + 2 * (CELL_HEIGHT + LINE)), "white")
    for index, (result, model) in enumerate(zip(results, models, strict=True)):
        row, column = divmod(index, len(all_eps))
        left, top = MARGIN + column * CELL_WIDTH, LINE + row * (CELL_HEIGHT + LINE)
        picture.paste(to_image(render(model, lens)), (left, top))
        write_text(
            picture, (left + CELL_WIDTH / 2, top + CELL_HEIGHT + LINE / 3), f"{len(result.radii)} balls", size=26
        )
        if row == 0:
            write_text(picture, (left + CELL_WIDTH / 2, LINE / 2), f"eps {100 * all_eps[column]:g}%", GREY, size=26)
        if column == 0:
            write_text(picture, (MARGIN / 2 + 10, top + CELL_HEIGHT / 2), list(rows)[row], GREY, size=26)
    save_small(picture, path)


def robot(path: Path, count: int) -> None:
    """The arm, and as many balls spent evenly and for a planner."""
    loaded, views = LoadedRobot(ARM), {}
    for title, plan in ((f"--count {count}", False), (f"--plan --count {count}", True)):
        result = ballcover.cover_robot(ARM, count=count, plan=plan)
        parts, poser, _ = robot_scene(loaded, result, tolerance=2 * result.overshoot)
        views[title] = posed(parts, poser.place(NamedPose("bent", BENT)))
    _, planned = views.values()
    frame = PictureSpace(planned, "z")
    models = {ARM.name: frame.shapes(planned, ())} | {title: frame.covered_shapes(views[title], ()) for title in views}
    side_by_side(path, models)


def side_by_side(path: Path, models: dict[str, Drawables]) -> None:
    width, height = 5 * CELL_WIDTH // 3, 3 * CELL_HEIGHT // 2
    lens = Lens.fitting(sum(models.values(), Drawables()), width, height, fill=0.96)
    picture = Image.new("RGB", (len(models) * width, height + LINE), "white")
    for column, (title, model) in enumerate(models.items()):
        picture.paste(to_image(render(model, lens)), (column * width, 0))
        write_text(picture, ((column + 0.5) * width, height + LINE / 2), title, size=26)
    save_small(picture, path)


def as_viewed(path: Path, shape: Path, options: str) -> None:
    """What `ballcover view --png` draws of the balls that these options give."""
    with tempfile.TemporaryDirectory() as folder:
        balls = Path(folder) / "balls.json"
        for arguments in [shape, *options.split(), "-o", balls], ["view", shape, balls, "--png", path.resolve()]:
            subprocess.run([sys.executable, "-m", "ballcover", *arguments], cwd=ROOT, check=True)
    save_small(Image.open(path), path)


def shape(path: Path, eps: float) -> None:
    as_viewed(path, ANIMAL, f"--eps {eps}")


def scan(path: Path, tolerance: float) -> None:
    as_viewed(path, DEPTH, f"--intrinsics data/camera.json --denoise --tolerance {tolerance}")


def clump(path: Path, count: int) -> None:
    """The animal, and as many balls as a cover and as a clump."""
    geometry = read_shape(ANIMAL)
    titles = {f"--count {count}": False, f"--count {count} --match-volume": True}
    results = {title: ballcover.cover(geometry, count=count, match_volume=match) for title, match in titles.items()}
    parts = [Part("", geometry, result._ball_set()) for result in results.values()]
    frame = PictureSpace(parts[:1], "z")
    models = {title: frame.balls(each.centers, each.radii, by_radius(each.radii)) for title, each in results.items()}
    side_by_side(path, {ANIMAL.name: frame.shapes(parts[:1], ())} | models)


def faults(path: Path, eps: float) -> None:
    """What --png makes of a cover that has lost some balls, and had others blown up."""
    balls = ballcover.cover(BRACKET, eps=eps).balls.copy()
    balls[3::40, 3] *= 1.5
    balls = balls[[index % 12 != 0 for index in range(len(balls))]]
    part = inspected(Part("", read_shape(BRACKET), BallSet(balls[:, :3], balls[:, 3], {"eps": eps})))
    draw_picture(path, [part], "z")
    save_small(Image.open(path), path)


def viewer(path: Path, eps: float) -> None:
    """The window, after a ball was dragged out of its place."""
    with tempfile.TemporaryDirectory() as folder, VirtualScreen() as screen:
        balls = Path(folder) / "balls.json"
        ballcover.cover(ANIMAL, eps=eps).save(balls)
        with screen.ballcover("view", ANIMAL, balls):
            screen.wait_for(lambda: screen.grab().getbbox())
            screen.wait_for(lambda: screen.grab().getpixel(BALL) != screen.grab().getpixel((BALL[0], 5)))
            screen.drag(BALL, BALL)
            screen.drag(BALL, (BALL[0] - 10, BALL[1] - 60))
            previous = None
            while (picture := screen.grab()) != previous:
                previous = picture
                time.sleep(REST_SECONDS)
    save_small(picture, path)


def save_small(picture: Image.Image, path: Path) -> None:
    picture.point(lambda level: level | 3).save(path, optimize=True)  # six bits a channel look the same
    print(f"{path}: {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    jobs = {
        "shape": (shape, 0.02, 0.08),
        "scan": (scan, 0.02, 0.08),
        "clump": (clump, 10, 3),
        "covers": (covers, EPS, EPS[-1:]),
        "robot": (robot, 60, 12),
        "faults": (faults, 0.02, 0.08),
        "viewer": (viewer, 0.01, 0.08),
    }
    parser.add_argument("names", nargs="*", default=list(jobs), help=f"any of: {', '.join(jobs)}")
    parser.add_argument("--folder", type=Path, default=ROOT / "docs" / "images")
    parser.add_argument("--quick", action="store_true", help="coarse covers, to see that the script works")
    arguments = parser.parse_args()
    for name in arguments.names:
        make, fine, coarse = jobs[name]
        make(arguments.folder / f"{name}.png", coarse if arguments.quick else fine)
