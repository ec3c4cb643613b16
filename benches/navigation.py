"""The navigator on BARN and on generated clutter, every local planner side by side, and crowds."""

import csv
import random
from pathlib import Path

import scenes
from harness import Bench, Table, driven, header, mean, passed, real_time, row

# The challenge's robot, trip and laser.
JACKAL = {
    "start": [-2.25, 3],
    "heading_deg": 90,
    "goal": [-2.25, 13],
    "goal_tolerance": 1,
    "footprint": [0.508, 0.43],
    "max_speed": 2,
    "max_accel": 2.5,
    "planner": "navigator",
    "sensor": {"beams": 720, "fov_deg": 270, "range": 10, "noise": 0.01, "rate": 25},
}
FLOOR = {"origin": [-8, -1], "size": [12, 17]}


def barn_levels(bench: Bench) -> list[Path]:
    worlds = sorted(bench.data("barn").glob("*.world"))
    return [
        bench.level(w.stem, {"time_limit": 100, "world": FLOOR | {"map": str(w)}, "robot": [JACKAL]}) for w in worlds
    ]


def barn(bench: Bench) -> None:
    lengths = dict(csv.reader(bench.data("barn/path_lengths.csv").read_text().splitlines()))

    def score(report: Table) -> float:
        best = float(lengths[report["level"]]) / 2
        return float(report["passed"] * best / min(max(report["time"], 2 * best), 8 * best))

    reports = bench.run_all(barn_levels(bench))
    header("Passed", "Mean score", "Mean time s", "× real time, mean", "least")
    speeds = [real_time(report) for report in reports]
    row(
        passed(reports),
        f"{mean(map(score, reports)):.4f}",
        mean(r["time"] for r in reports),
        round(mean(speeds)),
        min(speeds),
    )


def cluttered(seed: int) -> Table | None:
    """Cylinders grown by a cellular automaton, as BARN's are. None if no way five cells wide leads through."""
    rng = random.Random(seed)
    fill, inner = rng.choice([0.15, 0.2, 0.25, 0.3]), [(x, y) for x in range(1, 29) for y in range(34, 64)]
    solid = {cell for cell in inner if rng.random() < fill}
    rim = {(x, y) for x in (0, 29) for y in range(64)} | {(x, 0) for x in range(30)}
    for _ in range(rng.randint(2, 4)):
        walls = solid | rim
        near = {
            (x, y): sum((x + i, y + j) in walls for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j) for x, y in inner
        }
        solid = {cell for cell in inner if near[cell] >= 5 or (near[cell] > 1 and cell in solid)}
    grown = {(x + i, y + j) for x, y in solid | rim for i in range(-2, 3) for j in range(-2, 3)}
    if not any(y == 67 for _, y in scenes.largest_region({(x, y) for x in range(30) for y in range(68)} - grown)):
        return None
    obstacles = [{"at": [-0.075 - 0.15 * x, 0.075 + 0.15 * y], "radius": 0.075} for x, y in sorted(solid | rim)]
    return {"seed": seed, "time_limit": 100, "world": FLOOR, "robot": [JACKAL], "obstacle": obstacles}


def clutter(bench: Bench) -> None:
    levels = filter(None, map(cluttered, range(100 * bench.seeds)))
    reports = bench.run_all([bench.level(f"clutter {i}", next(levels)) for i in range(bench.seeds)], judge=False)
    header("Passed", "Mean time s", "Longest s")
    row(passed(reports), mean(report["time"] for report in reports), max(report["time"] for report in reports))


def local(bench: Bench) -> None:
    traps = [bench.level(f"{name} {seed}", scenes.trap(name, seed)) for name in scenes.TRAPS for seed in range(3)]
    short_laser = ("--set", "defaults.sensor={ beams = 180, range = 1.0, noise = 0.005 }")
    header("Planner", "Levels", "Passed", "Time s", "Distance m", "Clearance m", "µs a tick")
    for planner in ("navigator", "orca", "angle-accumulation", "bug2", "apfiga", "dynamic-apf", "apf", "direct"):
        for name, levels in (("traps", traps), ("BARN", barn_levels(bench))):
            flags = short_laser if (planner, name) == ("navigator", "traps") else ()
            reports = bench.run_all(levels, "--planner", planner, *flags, judge=False)
            good = [report for report in reports if report["passed"]]
            means = (
                mean(r["time"] for r in good),
                mean(map(driven, good)),
                mean(r["robots"][0]["min_clearance"] for r in good),
            )
            cost = 1e6 * sum(report["step_seconds"] for report in reports) / sum(report["ticks"] for report in reports)
            row(f"`{planner}`", name, f"{len(good)}/{len(reports)}", *(means if good else ["–"] * 3), round(cost))


def crowds(bench: Bench) -> None:
    header("Level", "Robots arrived", "Runs passed", "Contacts", "Finished s", "Least × real time")
    rng = random.Random(0)
    places = [(x + rng.random() / 4, y + rng.random() / 4) for x in range(1, 80) for y in range(1, 80)]
    field = {"world": {"size": [81, 81]}, "robot": scenes.trips(rng, 1000, places, 1.2)}
    for name, level, drive, seeds in (
        ("40 across a circle, diff", scenes.circle(40, 9), "diff", 10),
        ("40 across a circle, omni", scenes.circle(40, 9), "omni", 10),
        ("16 among boxes", scenes.boxes(1, 16), "diff", 10),
        ("1,000 on an open floor", field, "diff", 1),
    ):
        settings = {"defaults": {"planner": "orca", "drive": drive}}
        reports = [
            bench.run(bench.level(name, level | settings | {"seed": seed}), judge=seeds > 1) for seed in range(seeds)
        ]
        contacts = sum(report["contacts"] for report in reports)
        outcomes = [robot["outcome"] for report in reports for robot in report["robots"]]
        row(
            name,
            f"{outcomes.count('arrived')}/{len(outcomes)}",
            passed(reports),
            contacts,
            mean(report["time"] for report in reports),
            min(map(real_time, reports)),
        )
