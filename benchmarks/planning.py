"""Sphere models for a planner: false alarms, missed contacts and poses kept, by an independent judge."""

import tempfile
from pathlib import Path

from common import ROOT, met, parse_arguments, print_table, public, run_alone
from planning_judge import RANDOM_POSES, PlanningJudge

import ballcover

TOLERANCE = 0.03
ROBOTS = {"panda": "robots/panda/panda.urdf", "ur5": "robots/ur5_gripper/ur5.urdf"}
TARGETS = {"panda": [(59, 0.12, 0.92), (100, 0.05, 0.95)], "ur5": [(250, 0.25, 0.95)]}  # count, false alarms, kept
MOST_TIMES, MOST_GIGABYTES = 3, 1  # for the Panda, against `--count 59` without `--plan`
QUICK = {"iterations": 3}
HEADER = ["Model", "Balls", "Missed", "Missed obstacles", "False alarms", "Poses kept", "States blocked"]
HEADER += ["Seconds", "GB", "Target", "Result"]


def make(robot: Path, folder: Path, **options: object) -> tuple[float, float]:
    """Write the model in a process of its own. Return the seconds that covering took, and the peak memory."""
    return run_alone(
        "import time, warnings, ballcover\n"
        "warnings.simplefilter('ignore')\n"
        "started = time.perf_counter()\n"
        f"cover = ballcover.cover_robot({str(robot)!r}, **{options!r})\n"
        "seconds = time.perf_counter() - started\n"
        f"cover.save({str(folder / 'spheres.urdf')!r})\n"
        f"cover.plan and cover.save({str(folder / 'spheres.srdf')!r})\n"
        "print(seconds)"
    )


def cells(label: str, rating: dict[str, float]) -> list[object]:
    shares = [f"{rating[key]:.1%}" for key in ("missed", "obstacles_missed", "false_alarms", "poses_kept")]
    return [label, rating["balls"], *shares, rating["states_blocked"]]


def rows(name: str, quick: bool):
    robot = public(ROBOTS[name])
    srdf, poses = robot.with_suffix(".srdf"), robot.with_name("poses.json")
    judge = PlanningJudge(robot, srdf, robot.with_name("poses-unseen.json"), RANDOM_POSES // (10 if quick else 1))
    allowed = None
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if name == "panda" and not quick:
            yield [*cells("Published with VAMP", judge.rate(robot.with_name("panda_spherized.urdf"), srdf)), *[""] * 4]
            seconds, memory = make(robot, folder, count=59)
            rating, allowed = judge.rate(folder / "spheres.urdf", srdf), MOST_TIMES * seconds
            yield [*cells("`--count 59`, no `--plan`", rating), f"{seconds:.1f}", f"{memory:.2f}", "", ""]
        for count, alarms, kept in TARGETS[name][: 1 if quick else None]:
            options = {"count": count, "tolerance": TOLERANCE, "srdf": str(srdf), "poses": str(poses)}
            seconds, memory = make(robot, folder, **options, **(QUICK if quick else {}))
            rating = judge.rate(folder / "spheres.urdf", folder / "spheres.srdf")
            safe = not (rating["missed"] or rating["obstacles_missed"] or rating["states_blocked"])
            good = rating["balls"] <= count and rating["false_alarms"] <= alarms and rating["poses_kept"] >= kept
            cheap = allowed is None or (seconds <= allowed and memory <= MOST_GIGABYTES)
            target = f"{alarms:.0%}, {kept:.0%}" + (f", {allowed:.0f} s, {MOST_GIGABYTES} GB" if allowed else "")
            figures = f"{seconds:.1f}", f"{memory:.2f}", target, met(safe and good and cheap)
            yield [*cells(f"`--plan --count {count}`", rating), *figures]


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, ROBOTS)
    for options in ({"plan": True}, {"count": 20}):  # compiles the kernels
        ballcover.cover_robot(ROOT / "data/robot/arm.urdf", iterations=3, **options)
    for name in arguments.parts:
        title = {"panda": "Panda", "ur5": "UR5 with gripper"}[name]
        print_table(
            f"{title}: on poses that the search has not seen, by the judge", HEADER, rows(name, arguments.quick)
        )
