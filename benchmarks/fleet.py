"""`--plan` with no other option on many public robots, by an independent judge.

The folder `fleet` of the public data holds clones of Gepetto/example-robot-data, NVlabs/curobo and
Daniella1/urdf_files_dataset. BALLCOVER_ONLY may name some of the robots, with commas between them.
"""

import os
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from common import ROOT, met, parse_arguments, print_table, public, run_alone
from planning_judge import PlanningJudge

import ballcover
from ballcover.robot.loading import LoadedRobot

GEPETTO, CUROBO = "example-robot-data/robots/", "curobo/curobo/content/assets/robot/"
DATASET = "urdf_files_dataset/urdf_files/"
ARMS, LIMBED = (0.07, 0.14), (0.12, 0.24)  # most false alarms, at random and around rest
TARGETS = {  # the URDF, the maker's SRDF, and the target
    "Z1": (GEPETTO + "z1_description/urdf/z1.urdf", None, ARMS),
    "Jaco": (GEPETTO + "kinova_description/robots/kinova.urdf", None, ARMS),
    "Go2": (GEPETTO + "go2_description/urdf/go2.urdf", None, ARMS),
    "UR10e": (CUROBO + "ur_description/ur10e.urdf", None, ARMS),
    "Two UR10e": (CUROBO + "ur_description/dual_ur10e.urdf", None, ARMS),
    "PR2": (GEPETTO + "pr2_description/urdf/pr2.urdf", "../srdf/pr2.srdf", ARMS),
    "Baxter": (GEPETTO + "baxter_description/urdf/baxter.urdf", "../srdf/baxter_manipulation.srdf", ARMS),
    "Allegro": (GEPETTO + "allegro_hand_description/urdf/allegro_right_hand.urdf", None, LIMBED),
    "G1": (CUROBO + "g1/g1_29dof_rev_1_0.urdf", None, LIMBED),
    "G1 with hands": (CUROBO + "g1/g1_29dof_with_hand_rev_1_0.urdf", None, LIMBED),
    "Talos": (GEPETTO + "talos_data/robots/talos_reduced.urdf", "../srdf/talos.srdf", LIMBED),
    "TIAGo": (GEPETTO + "tiago_description/robots/tiago.urdf", None, LIMBED),
}
OTHERS = {
    "A1": GEPETTO + "a1_description/urdf/a1.urdf",
    "ANYmal C": GEPETTO + "anymal_c_simple_description/urdf/anymal.urdf",
    "Baxter alone": GEPETTO + "baxter_description/urdf/baxter.urdf",
    "Bolt": GEPETTO + "bolt_description/robots/bolt.urdf",
    "Bravo 7": GEPETTO + "bravo7_description/urdf/bravo7_gripper.urdf",
    "Double pendulum": GEPETTO + "double_pendulum_description/urdf/double_pendulum.urdf",
    "Finger": GEPETTO + "finger_edu_description/robots/finger_edu.urdf",
    "Flying arm": GEPETTO + "hextilt_description/urdf/hextilt_flying_arm_5.urdf",
    "HyQ": GEPETTO + "hyq_description/robots/hyq_no_sensors.urdf",
    "iCub": GEPETTO + "icub_description/robots/icub_reduced.urdf",
    "Laikago": GEPETTO + "laikago_description/urdf/laikago.urdf",
    "Panda": GEPETTO + "panda_description/urdf/panda.urdf",
    "Romeo": GEPETTO + "romeo_description/urdf/romeo_small.urdf",
    "Solo 12": GEPETTO + "solo_description/robots/solo12.urdf",
    "UR3": GEPETTO + "ur_description/urdf/ur3_robot.urdf",
    "ABB GoFa": DATASET + "ros-industrial/xacro_generated/abb/abb_crb15000_support/urdf/crb15000_5_95.urdf",
    "Husky": DATASET + "matlab/husky_description/urdf/clearpathHusky.urdf",
    "iiwa 14": DATASET + "ros-industrial/kuka/kuka_lbr_iiwa_support/urdf/lbr_iiwa_14_r820.urdf",
    "IRB 120": DATASET + "matlab/abb_irb120_support/urdf/abbIrb120.urdf",
    "KUKA KR": DATASET + "ros-industrial/xacro_generated/kuka/kuka_kr6_support/urdf/kr6r900sixx.urdf",
    "LR Mate": DATASET + "matlab/fanuc_lrmate200ib_support/urdf/fanucLRMate200ib.urdf",
    "MH5": DATASET + "matlab/motoman_mh5_support/urdf/yaskawaMotomanMH5.urdf",
    "Meca500": DATASET + "matlab/mecademic_description/urdf/meca500r3.urdf",
    "OP2": DATASET + "matlab/robotis_op_description/robots/robotisOP2.urdf",
    "OpenManipulator": DATASET + "matlab/open_manipulator_description/urdf/robotisOpenManipulator.urdf",
    "Robotiq 2F-85": DATASET + "matlab/robotiq2F85/urdf/robotiq2F85.urdf",
    "Robotiq 3F": DATASET
    + "ros-industrial/robotiq/robotiq_3f_gripper_visualization/cfg/robotiq-3f-gripper_articulated.urdf",
    "Sawyer": DATASET + "matlab/sawyer_description/urdf/rethinkSawyer.urdf",
    "Spot": DATASET + "random/spot_ros/spot_description/urdf/spot.urdf",
    "TurtleBot 3": DATASET + "matlab/turtlebot3_description/urdf/robotisTurtleBot3Burger.urdf",
    "TX2-60": DATASET + "ros-industrial/xacro_generated/staubli/staubli_tx2_60_support/urdf/tx2_60.urdf",
    "WidowX 250": DATASET + "robotics-toolbox/xacro_generated/interbotix_descriptions/urdf/wx250s.urdf",
    "YuMi": DATASET + "matlab/yumi_description/urdf/abbYuMi.urdf",
}
MOST_BALLS, MOST_GIGABYTES, MOST_TIMES, LEAST_LINKS, JUDGED_POSES = 600, 1, 4, 15, 2000
HEADER = ["Robot", "Balls", "Missed", "False alarms", "Around rest", "Said to be usable", "GB"]


def measure(robot: Path, srdf: Path | None) -> dict[str, float]:
    """The whole command in a process of its own, and then the judge."""
    with tempfile.TemporaryDirectory() as folder:
        urdf, pairs = Path(folder, "spheres.urdf"), Path(folder, "spheres.srdf")
        arguments = ["robot", robot, "--plan", "-o", urdf, "-o", pairs, *(["--srdf", srdf] if srdf else [])]
        started = time.perf_counter()
        said, memory = run_alone(
            "import contextlib, io, json\nfrom ballcover.cli.main import main\n"
            "with contextlib.redirect_stderr(io.StringIO()) as said, contextlib.suppress(SystemExit):\n"
            f"    main({list(map(str, arguments))!r})\nprint(json.dumps(said.getvalue()))"
        )
        seconds = time.perf_counter() - started
        if not urdf.exists():
            raise ballcover.InputError(said.splitlines()[-1])
        judge = (
            PlanningJudge(robot, srdf, None, JUDGED_POSES)
            if srdf
            else PlanningJudge.by_rules(robot, pairs, JUDGED_POSES)
        )
        rating = judge.rate(urdf, pairs)
    rating["missed"] = max(rating["missed"], rating["missed_around_rest"])
    return rating | {"seconds": seconds, "memory": memory, "usable": "NOT USABLE" not in said}


def cells(name: str, rating: dict[str, float]) -> list[object]:
    shares = [f"{rating['missed']:.2%}", f"{rating['false_alarms']:.1%}", f"{rating['around_rest']:.1%}"]
    return [name, rating["balls"], *shares, "yes" if rating["usable"] else "no", f"{rating['memory']:.2f}"]


def is_within(rating: dict[str, float], target: tuple[float, float]) -> bool:
    safe = rating["usable"] and not (rating["missed"] or rating["states_blocked"]) and rating["balls"] <= MOST_BALLS
    return bool(safe and rating["false_alarms"] <= target[0] and rating["around_rest"] <= target[1])


def morphit_seconds(robot: Path) -> float:
    """For 16 balls on each link, counting at least 15 links."""
    import morphit_rs

    meshes = [link.body.geometry for link in LoadedRobot(robot).robot.links]
    config = morphit_rs.Config.preset(morphit_rs.presets()[0], num_spheres=16, seed=0, device="cpu")
    started = time.perf_counter()
    for mesh in meshes:
        morphit_rs.pack(morphit_rs.Mesh.from_arrays(np.array(mesh.vertices), np.array(mesh.faces)), config)
    return (time.perf_counter() - started) * max(1, LEAST_LINKS / len(meshes))


def target_rows(names: list[str]):
    for name in names:
        path, srdf, target = TARGETS[name]
        robot = public(f"fleet/{path}")
        rating = measure(robot, srdf and robot.parent / srdf)
        times = rating["seconds"] / morphit_seconds(robot)
        cheap = times <= MOST_TIMES and rating["memory"] <= MOST_GIGABYTES
        yield [
            *cells(name, rating),
            f"{rating['seconds']:.0f}",
            f"{times:.1f}",
            met(is_within(rating, target)),
            met(cheap),
        ]


def other_rows(names: list[str]):
    ratings = []
    for name in names:
        try:
            ratings.append(rating := measure(public(f"fleet/{OTHERS[name]}"), None))
        except ValueError as error:  # ours, or Pinocchio's
            yield [name, f"not measured: {str(error)[:200]}", *[""] * 6]
        else:
            yield [*cells(name, rating), met(is_within(rating, LIMBED))]
    usable, within = (sum(map(test, ratings)) for test in (lambda r: r["usable"], lambda r: is_within(r, LIMBED)))
    yield [f"Of {len(ratings)}", *[""] * 4, usable, "", within]


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, ["targets", "others"])
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    ballcover.cover_robot(ROOT / "data/robot/arm.urdf", plan=True, iterations=12)  # compiles the kernels
    only = os.environ.get("BALLCOVER_ONLY", "Z1,Finger" * arguments.quick)
    chosen = [[name for name in robots if not only or name in only.split(",")] for robots in (TARGETS, OTHERS)]
    if "targets" in arguments.parts:
        header = [*HEADER, "Seconds", "Times morphit-rs", "Alarms", "Cost"]
        print_table("Robots with a target", header, target_rows(chosen[0]))
    if "others" in arguments.parts:
        print_table("Other robots", [*HEADER, "Within 12% and 24%"], other_rows(chosen[1]))
