"""Schedules for true bodies: generated aisles, and the cars of the CL-CBS benchmark."""

import cmath
import math
import random
import re
import statistics
from collections.abc import Sequence
from pathlib import Path

from harness import Bench, Table, header, mean, passed, row

STALLS = {"stall": {"chance": 0.2, "seconds": 2}}
# The benchmark's own figures.
CAR = {"drive": "car", "min_turn_radius": 3.0, "footprint": [[2, 1], [-1, 1], [-1, -1], [2, -1]]}
OBSTACLE_RADIUS = 0.8
PLANNING_LIMIT = 10.0


def aisles_level(seed: int) -> Table:
    """Two to ten carts pick twice from aisles that leave them 0.15 to 0.4 m, some of them blind, and go home."""
    rng = random.Random(seed)
    length, width = rng.uniform(0.8, 1.3), rng.uniform(0.5, 0.7)
    aisle, count, depth = width + rng.uniform(0.15, 0.4), rng.randint(2, 5), rng.uniform(4, 8)
    apron, pitch = length * rng.uniform(2.6, 3.4), aisle + 1
    size = [2 * apron + depth, count * pitch + 1]
    racks = [{"shape": "box", "at": [size[0] / 2, i * pitch + 0.5], "size": [depth, 1]} for i in range(count + 1)]
    lines = [1 + i * pitch + aisle / 2 for i in range(count)]
    blind = [y for y in lines[1:] if rng.random() < 0.25]
    racks += [{"shape": "box", "at": [apron + depth - 0.05, y], "size": [0.1, aisle]} for y in blind]

    def pick() -> Table:
        x = rng.uniform(apron + length, apron + depth - length)
        heading = {"heading_deg": rng.choice([0, 180])} if rng.random() < 0.3 else {}
        return {"at": [x, rng.choice(lines)], "dwell": 1.0} | heading

    homes = [([x, y], heading) for y in lines for x, heading in ((length * 0.8, 0), (size[0] - length * 0.8, 180))]
    robots = [
        {"start": home, "heading_deg": heading, "goals": [pick(), pick(), home]}
        for home, heading in rng.sample(homes, rng.randint(count, len(homes)))
    ]
    return {"world": {"size": size}, "defaults": {"footprint": [length, width]}, "robot": robots, "obstacle": racks}


def turned(level: Table, degrees: float) -> Table:
    """The same level turned about the origin, with walls where the edge of its floor was."""

    def place(point: Sequence[float]) -> list[float]:
        moved = complex(*point) * cmath.exp(1j * math.radians(degrees))
        return [moved.real, moved.imag]

    def table(old: Table, angle_key: str | None = None) -> Table:
        new = old | {key: place(old[key]) for key in ("at", "start") if key in old}
        new |= {"points": [place(point) for point in old["points"]]} if "points" in old else {}
        new |= {"goals": [goal(each) for each in old["goals"]]} if "goals" in old else {}
        new |= {"goal": goal(old["goal"])} if "goal" in old else {}
        return new | ({angle_key: old.get(angle_key, 0) + degrees} if angle_key else {})

    def goal(old: Table | list[float] | str) -> Table | list[float] | str:
        if isinstance(old, dict):
            return table(old, "heading_deg" if "heading_deg" in old else None)
        return old if isinstance(old, str) else place(old)

    (left, bottom), (width, height) = level["world"].get("origin", [0, 0]), level["world"]["size"]
    xs, ys = (left - 0.05, left + width + 0.05), (bottom - 0.05, bottom + height + 0.05)
    edge = [place((xs[i], ys[j])) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    low, high = ([extreme(point[axis] for point in edge) for axis in (0, 1)] for extreme in (min, max))
    obstacles = [table(old, "angle_deg" if old.get("shape") == "box" else None) for old in level.get("obstacle", [])]
    return level | {
        "world": {"origin": [low[0] - 1, low[1] - 1], "size": [high[0] - low[0] + 2, high[1] - low[1] + 2]},
        "obstacle": [*obstacles, {"shape": "wall", "points": edge}],
        "robot": [table(robot, "heading_deg") for robot in level["robot"]],
        "station": [goal(station) for station in level.get("station", [])],
    }


def summary(name: str, reports: Sequence[Table]) -> None:
    for report in reports:
        report["passed"] &= report["plan_seconds"] <= PLANNING_LIMIT
    seconds = [report["plan_seconds"] for report in reports]
    finished = mean(report["time"] for report in reports if report["passed"])
    contacts = sum(report["contacts"] for report in reports)
    row(name, passed(reports), contacts, statistics.median(seconds), max(seconds), finished)


def aisles(bench: Bench) -> None:
    plain = [aisles_level(seed) for seed in range(bench.seeds)]
    askew = [turned(level, random.Random(seed).uniform(0, 360)) for seed, level in enumerate(plain)]
    stalling = [level | {"defaults": level["defaults"] | STALLS, "time_limit": 2000} for level in askew]
    header("Levels", "Passed", "Contacts", "Planning s, median", "worst", "Finished s")
    for name, levels in (("aisles", plain), ("turned", askew), ("turned, with stalls", stalling)):
        paths = [bench.level(f"{name} {i}", level) for i, level in enumerate(levels)]
        for method in ("ga", "fleet"):
            summary(f"{name}, {method}", bench.run_all(paths, "--set", f"coordination.method={method}"))


def yard_level(path: Path) -> Table:
    """An instance of CL-CBS. Its yaw runs clockwise, and its cars may overhang the map, so the floor is 3 m wider."""
    lists = [[float(number) for number in text.split(",")] for text in re.findall(r"\[([^]]+)]", path.read_text())]
    poses = [numbers for numbers in lists if len(numbers) == 3]
    (width, height), *centres = (numbers for numbers in lists if len(numbers) == 2)
    robots = [
        {
            "start": start[:2],
            "heading_deg": -round(math.degrees(start[2])),
            "goal": {"at": goal[:2], "heading_deg": -round(math.degrees(goal[2]))},
        }
        for start, goal in zip(poses[::2], poses[1::2], strict=True)
    ]
    return {
        "world": {"origin": [-3, -3], "size": [width + 6, height + 6]},
        "defaults": CAR | {"max_speed": 2.0, "goal_tolerance": 0.3},
        "robot": robots,
        # A map without obstacles lists one at (-1, -1).
        "obstacle": [{"at": centre, "radius": OBSTACLE_RADIUS} for centre in centres if min(centre) >= 0],
    }


def has_free_ends(level: Table) -> bool:
    """Whether no car touches an obstacle or another car, at the starts or at the goals. All lie along the axes."""

    def box(at: Sequence[float], degrees: float) -> tuple[complex, complex]:
        forward = cmath.exp(1j * math.radians(degrees))
        return complex(*at) + forward / 2, complex(1 + abs(forward.real) / 2, 1 + abs(forward.imag) / 2)

    def gap(offset: complex, half_size: complex) -> float:
        return math.hypot(max(abs(offset.real) - half_size.real, 0), max(abs(offset.imag) - half_size.imag, 0))

    starts = [box(robot["start"], robot["heading_deg"]) for robot in level["robot"]]
    goals = [box(robot["goal"]["at"], robot["goal"]["heading_deg"]) for robot in level["robot"]]
    gaps = []
    for cars in (starts, goals):
        for i, (middle, half) in enumerate(cars):
            gaps += [gap(other - middle, half + other_half) for other, other_half in cars[:i]]
            gaps += [gap(complex(*post["at"]) - middle, half) - OBSTACLE_RADIUS for post in level["obstacle"]]
    return min(gaps) > 1e-6


def cars(bench: Bench) -> None:
    header("Instances", "Passed", "Contacts", "Planning s, median", "worst", "Finished s")
    for count in (10, 20):
        for kind in ("empty", "obstacle"):
            files = sorted(bench.data(f"cl-cbs/map50by50/agents{count}/{kind}").glob("*.yaml"))
            levels = {file.stem: yard_level(file) for file in files}
            paths = [bench.level(name, level) for name, level in levels.items() if has_free_ends(level)]
            summary(f"{count} cars, {kind}: {len(paths)} of {len(files)} are free", bench.run_all(paths))
