"""The cost of the tick, of the tools round it, and of larger inputs."""

import math
import os
import random
import shlex
import subprocess
import sys
from pathlib import Path

import scenes
from harness import REPOSITORY, Bench, Table, header, row

CIRCLING = {"radius": 0.2, "planner": {"kind": "constant", "speed": 0.5, "turn_rate_deg": 114.5916}}


def swarm_level(robots: int, ticks: int) -> Table:
    """Robots that circle on a 2 m lattice, with a box for each, and a 360-beam scan on every tick."""
    side = math.ceil(math.sqrt(robots))
    places = [(1 + 2 * (i % side), 1 + 2 * (i // side)) for i in range(robots)]
    return {
        "time_limit": ticks / 10,
        "tick_rate": 10,
        "world": {"size": [2 * side + 1] * 2},
        "defaults": CIRCLING | {"sensor": {"beams": 360, "range": 5, "rate": 10}},
        "robot": [{"start": place} for place in places],
        "obstacle": [{"shape": "box", "at": [x + 1, y + 1], "size": [0.4, 0.4]} for x, y in places],
    }


def tick_seconds(bench: Bench, level: Path, threads: int) -> float:
    """The best of three runs."""
    reports = [bench.run(level, "--threads", str(threads)) for _ in range(3)]
    return float(min(report["step_seconds"] / report["ticks"] for report in reports))


def swarm(bench: Bench) -> None:
    ros = bench.data("ros/warehouse.yaml")
    laser = {
        "defaults": CIRCLING | {"sensor": {"beams": 360, "range": 10, "rate": 10}},
        "tick_rate": 10,
        "time_limit": 30,
    }
    levels = {f"swarm of {n:,}": swarm_level(n, 100_000 // n + 20) for n in (100, 1000, 10_000)}
    levels["100 on the ROS warehouse"] = scenes.on_ros_map(ros, scenes.ros_places(ros), 0, 100) | laser
    header("Scene", "ms a tick", "ns a beam", "ns a beam, one thread", "Peak MB")
    for name, level in levels.items():
        path, beams = bench.level(name, level), 360 * len(level["robot"])
        one, two = (tick_seconds(bench, path, threads) for threads in (1, 2))
        row(name, two * 1e3, two / beams * 1e9, one / beams * 1e9, round(bench.measure("run", path)[1]))
    alone = bench.level("alone", {"world": {"size": [9, 9]}, "robot": [CIRCLING | {"start": [4, 4]}]})
    header("Job", "Cost")
    row("One robot without a sensor", f"{tick_seconds(bench, alone, 2) * 1e6:.1f} µs a tick")
    row("Loading the ROS warehouse", f"{bench.measure('check', path)[0]:.3f} s")
    row("`botyard run one-door`", f"{bench.measure('run', 'one-door')[0]:.3f} s")


def beam_seconds_on_one_core(bench: Bench, levels: dict[str, Table]) -> dict[str, float]:
    """Processor time for each beam. The levels run at once on one core, so that a slow spell hits all alike."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    children = {}
    for name, level in levels.items():
        command = [str(bench.binary), "run", str(bench.level(name, level)), "--threads", "1"]
        children[name] = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    os.sched_setaffinity(0, cores)

    costs = {}
    for name, level in levels.items():
        _, status, usage = os.wait4(children[name].pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 1):
            sys.exit(f"{name} could not be run")
        beams = level["time_limit"] * level["tick_rate"] * len(level["robot"]) * level["defaults"]["sensor"]["beams"]
        costs[name] = (usage.ru_utime + usage.ru_stime) / beams
    return costs


def scans(bench: Bench) -> None:
    """Long scans on real maps, beside the swarm."""
    # The patience keeps the circling robots going to the time limit.
    defaults = CIRCLING | {"sensor": {"beams": 720, "range": 30, "rate": 10}, "patience": 1000}
    levels = {"swarm of 100": swarm_level(100, 5000)}
    for name in ("depot", "warehouse"):
        ros = bench.data(f"ros/{name}.yaml")
        timing = {"defaults": defaults, "tick_rate": 10, "time_limit": 400}
        levels[f"20 on the ROS {name}"] = scenes.on_ros_map(ros, scenes.ros_places(ros), 0, 20) | timing

    costs = beam_seconds_on_one_core(bench, levels)
    header("Scene", "Beams", "Range m", "ns a beam, one thread", "Times the swarm's")
    for name, level in levels.items():
        sensor = level["defaults"]["sensor"]
        row(name, sensor["beams"], sensor["range"], costs[name] * 1e9, costs[name] / costs["swarm of 100"])


def tools(bench: Bench) -> None:
    header("Job", "Wall-clock s", "Peak MB")
    jobs: dict[str, tuple[object, ...]] = {
        "1,000 runs of `one-door`": ("sweep", "one-door", "--seeds", "0..1000", "-o", bench.folder / "sweep"),
        "16 s of `junction`, 1280×720 MP4": ("record", "junction", "--to", 16, "-o", bench.folder / "a.mp4"),
        "10 s of `tennis`": ("record", "tennis", "--to", 10, "-o", bench.folder / "a.mp4"),
        "100 s of `tennis`": ("record", "tennis", "--to", 100, "-o", bench.folder / "a.mp4"),
        "20 s of `warehouse`": ("record", "warehouse", "--to", 20, "-o", bench.folder / "a.mp4"),
    }
    for name, job in jobs.items():
        seconds, megabytes = bench.measure(*job)
        row(name, seconds, round(megabytes))
    planner = shlex.join([sys.executable, str(REPOSITORY / "examples" / "planner.py")])
    level = bench.level("lockstep", {"world": {"size": [400, 9]}, "robot": [{"start": [1, 4], "goal": [399, 4]}]})
    report = bench.run(level, "--planner-cmd", planner)
    print(f"\nThe Python example in lockstep: {report['ticks'] / report['step_seconds']:,.0f} ticks a second")


def scaling(bench: Bench) -> None:
    def level(area: float, boxes: int, seconds: int, image: bool) -> Table:
        side, rng = round(math.sqrt(area)), random.Random(0)
        world: Table = {"size": [side, side]}
        if image:
            rows = [bytes(0 if x % 80 > 60 and y % 80 > 60 else 255 for x in range(side * 20)) for y in range(80)]
            pixels = b"".join(rows[(side * 20 - y) % 80] for y in range(side * 20))
            (bench.folder / "scale.pgm").write_bytes(f"P5 {side * 20} {side * 20} 255 ".encode() + pixels)
            world = {"map": "scale.pgm", "resolution": 0.05}
        corners = ([rng.uniform(4, side - 4), rng.uniform(4, side - 4)] for _ in range(boxes))
        idler = CIRCLING | {"start": [side - 6.5 - side % 4, 1.5], "sensor": {"beams": 360}}
        return {
            "time_limit": seconds,
            "world": world,
            "obstacle": [{"shape": "box", "at": at, "size": [0.5, 0.5]} for at in corners],
            "robot": [{"start": [1, 1], "goal": [1, side - 6.5 - side % 4]}, idler],
        }

    header("Input", "s", "MB", "s at ten times", "MB at ten times")
    for name, sizes in {
        "a map of 2,500 m² at 5 cm": [(2500 * k, 0, 200, True) for k in (1, 10)],
        "500 boxes": [(40_000, 500 * k, 300, False) for k in (1, 10)],
        "a run of 600 s": [(400, 20, 600 * k, False) for k in (1, 10)],
    }.items():
        costs = [bench.measure("run", bench.level("scale", level(*size))) for size in sizes]
        row(name, *(figure for seconds, megabytes in costs for figure in (seconds, round(megabytes))))
