"""Endless work on public maps: what a fleet gets done beside a lone robot, and how fast that is computed."""

import csv
import random
from pathlib import Path

import scenes
from harness import Bench, Table, header, real_time, row

SECONDS = 900
# A fleet starts with every robot unloaded, so its rate is counted from here on.
WARM_UP = 300
LONE_SECONDS = 20_000


def free_cells(path: Path) -> list[scenes.Point]:
    rows = path.read_text().split("map\n")[1].splitlines()[::-1]
    cells = {(x, y) for y, line in enumerate(rows) for x, cell in enumerate(line) if cell == "."}
    return [(x + 0.5, y + 0.5) for x, y in sorted(scenes.largest_region(cells))]


def site(path: Path, places: list[scenes.Point], benches: int, shelves: int, dwell: float) -> Table:
    """Goods go from random shelves to random benches, at least 2 m apart, whenever a robot is free."""
    rng = random.Random(0)
    spots = scenes.spread(benches + shelves, lambda: rng.choice(places), 2)
    groups = ["packing"] * benches + ["shelves"] * shelves
    return {
        "time_limit": SECONDS,
        "world": {"map": str(path)},
        "fleet": {"count": 1},
        "flow": [{"from": "shelves", "to": "packing"}],
        "station": [{"group": group, "at": at, "dwell": dwell} for group, at in zip(groups, spots, strict=True)],
    }


def hourly_rate(bench: Bench, level: Path, robots: int, seconds: int) -> tuple[float, Table]:
    path = bench.folder / "jobs.csv"
    report = bench.run(level, "--robots", str(robots), "--set", f"time_limit={seconds}", "--jobs", str(path))
    times = [float(job["delivered"]) for job in csv.DictReader(path.read_text().splitlines()) if job["delivered"]]
    return sum(time >= WARM_UP for time in times) / (seconds - WARM_UP) * 3600, report


def jobs(bench: Bench) -> None:
    sites = {}
    for name, fleet in (("depot", 10), ("warehouse", 30)):
        path = bench.data(f"ros/{name}.yaml")
        carts = {"defaults": {"footprint": [0.8, 0.5]}}
        sites[f"Nav2's {name}, carts"] = site(path, scenes.ros_places(path, 0.8), fleet, 2 * fleet, 4) | carts, [fleet]
    for name, benches, fleets in (("room-32-32-4", 20, [30]), ("warehouse-10-20-10-2-1", 100, [300, 1000])):
        path = bench.data(f"movingai/{name}.map")
        sites[name] = site(path, free_cells(path), benches, 2 * benches, 2), fleets

    header("Site", "Robots", "Jobs an hour", "For each robot", "A lone robot's", "Share", "Contacts", "× real time")
    for name, (table, fleets) in sites.items():
        level = bench.level("site", table)
        lone, _ = hourly_rate(bench, level, 1, LONE_SECONDS)
        for robots in fleets:
            rate, report = hourly_rate(bench, level, robots, SECONDS)
            each = rate / robots
            row(name, robots, round(rate), each, lone, each / lone, report["contacts"], real_time(report))


def lifelong(bench: Bench) -> None:
    """In the manner of the League of Robot Runners: each robot passes one random cell after another."""
    path = bench.data("movingai/random-32-32-20.map")
    header("Robots", "Goals in 300 s", "Contacts", "× real time")
    for robots in (100, 400):
        level = {
            "time_limit": 300,
            "world": {"map": str(path)},
            "fleet": {"count": robots, "goals": 25},
            "defaults": {"goal_tolerance": 0.4},
        }
        report = bench.run(bench.level("lifelong", level))
        row(robots, sum(robot["goals_reached"] for robot in report["robots"]), report["contacts"], real_time(report))
