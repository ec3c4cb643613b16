"""Botyard beside other programs. Their scenes are always written, and each is timed if it is installed.

Stage is found as `stage` on the path, LaCAM3 as `lacam3`, and IR-SIM as a package of this Python. `--keep` keeps the scenes.
"""

import importlib
import importlib.util
import json
import math
import re
import shutil
import statistics
import subprocess
import time
from pathlib import Path

import fleets
import speed
from harness import Bench, Table, header, row

ROBOTS = 100
MISSING = "not installed"
LACAM_SECONDS = 10


def stage_world(level: Table) -> str:
    """A Stage robot moves only under a controller, so these stand. That spares Stage the work of moving them."""
    radius, sensor = level["defaults"]["radius"], level["defaults"]["sensor"]
    angles = enumerate(math.tau * corner / 16 for corner in range(16))
    outline = " ".join(f"point[{number}] [{math.cos(angle):.4f} {math.sin(angle):.4f}]" for number, angle in angles)
    beams = f"sensor( samples {sensor['beams']} fov 360 range [0 {sensor['range']}] )"
    lines = [
        f"quit_time {level['time_limit']}",
        f"interval_sim {1000 / level['tick_rate']}",
        "resolution 0.02",
        "threads 2",
        "define disc position (",
        f"  size [{2 * radius} {2 * radius} 0.3]",
        f"  block( z [0 1] points 16 {outline} )",
        f"  ranger( alwayson 1 pose [0 0 -0.2 0] size [0.01 0.01 0.01] {beams} )",
        ")",
    ]
    lines += ["disc( pose [{} {} 0 0] )".format(*robot["start"]) for robot in level["robot"]]
    lines += [
        "model( pose [{} {} 0 0] size [{} {} 0.5] )".format(*box["at"], *box["size"]) for box in level["obstacle"]
    ]
    return "\n".join(lines) + "\n"


def irsim_world(level: Table) -> str:
    """As JSON, which is YAML too."""
    sensor = level["defaults"]["sensor"]
    lidar = {"name": "lidar2d", "number": sensor["beams"], "range_max": sensor["range"], "angle_range": math.tau}
    build = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "circle", "radius": level["defaults"]["radius"]},
        "vel_max": [1, 3],
        "goal": [-10, -10, 0],
        "sensors": [lidar],
    }
    boxes = [
        {"state": [*box["at"], 0], "shape": {"name": "rectangle", "length": box["size"][0], "width": box["size"][1]}}
        for box in level["obstacle"]
    ]
    width, height = level["world"]["size"]
    world = {"width": width, "height": height, "step_time": 1 / level["tick_rate"]}
    robots = [build | {"state": [*robot["start"], 0]} for robot in level["robot"]]
    return json.dumps({"world": world, "robot": robots, "obstacle": boxes}, indent=1)


def stage_tick(bench: Bench) -> float | None:
    """The difference between a long and a short run leaves loading out."""
    short, long = 10, 210
    seconds = []
    for ticks in (short, long):
        path = bench.folder / f"swarm-{ticks}.world"
        path.write_text(stage_world(speed.swarm_level(ROBOTS, ticks)))
        if shutil.which("stage"):
            began = time.perf_counter()
            subprocess.run(["stage", "-g", path], capture_output=True, check=True)
            seconds.append(time.perf_counter() - began)
    return (seconds[1] - seconds[0]) / (long - short) if seconds else None


def irsim_tick(bench: Bench) -> float | None:
    ticks = 10
    level = speed.swarm_level(ROBOTS, ticks)
    path = bench.folder / "swarm.yaml"
    path.write_text(irsim_world(level))
    if importlib.util.find_spec("irsim") is None:
        return None
    world = importlib.import_module("irsim").make(str(path), display=False, disable_all_plot=True, log_level="ERROR")
    planner = level["defaults"]["planner"]
    command = importlib.import_module("numpy").array([[planner["speed"]], [math.radians(planner["turn_rate_deg"])]])
    began = time.perf_counter()
    for _ in range(ticks):
        world.step([command] * ROBOTS, action_id=list(range(ROBOTS)))
    return (time.perf_counter() - began) / ticks


def simulators(bench: Bench) -> None:
    level = speed.swarm_level(ROBOTS, 2000)
    path, beams = bench.level("swarm", level), ROBOTS * level["defaults"]["sensor"]["beams"]

    def ours(threads: int) -> float:
        reports = [bench.run(path, "--threads", str(threads)) for _ in range(3)]
        return float(statistics.median(report["step_seconds"] / report["ticks"] for report in reports))

    ticks = {
        "Botyard, two threads": ours(2),
        "Stage, two threads, standing robots": stage_tick(bench),
        "Botyard, one thread": ours(1),
        "IR-SIM, one thread": irsim_tick(bench),
    }
    header("Simulator", "ns a beam")
    for name, seconds in ticks.items():
        row(name, MISSING if seconds is None else f"{seconds / beams * 1e9:,.0f}")


def lacam_cost(bench: Bench, scenario: Path, robots: int) -> str:
    if not shutil.which("lacam3"):
        return MISSING
    grid, result = scenario.with_name(scenario.name.replace("-random-1.scen", ".map")), bench.folder / "lacam.txt"
    command = ["lacam3", "-m", grid, "-i", scenario, "-N", robots, "-t", LACAM_SECONDS, "-o", result]
    subprocess.run(list(map(str, command)), capture_output=True, check=True)
    cost = re.search(r"^soc=([1-9]\d*)", result.read_text(), re.MULTILINE)
    return cost[1] if cost else "no plan"


def solvers(bench: Bench) -> None:
    header("Scenario", "Robots", "Botyard's sum of costs", "Its planning s", f"LaCAM3's, given {LACAM_SECONDS} s")
    for name, robots in fleets.PLANNED:
        level = fleets.scenario(bench, name, robots)
        report = bench.run(bench.level(name, level), "--set", "time_limit=1")
        theirs = lacam_cost(bench, Path(level["scenario"]["file"]), robots)
        row(name, robots, report["sum_of_costs"], report["plan_seconds"], theirs)
