"""The three papers on local planning, each beside its baseline."""

import csv
import math
import random
from dataclasses import dataclass
from itertools import pairwise

import scenes
from harness import Bench, Table, driven, header, mean, passed, real_time, row

START, GOAL = (-0.6, 0.6), (2.95, 2.87)
CORNER = (0.5, 0.5)
WALKERS = ([3, 7], [7, 4])
AS_PUBLISHED = ["--set", "defaults.planner.detour=false"]


def trap_runs(bench: Bench, name: str) -> tuple[list[Table], list[Table]]:
    """The reports of angle accumulation and of Bug2 in the same drawings of one trap."""
    levels = [bench.level(f"{name} {seed}", scenes.trap(name, seed)) for seed in range(bench.seeds // 5)]
    return bench.run_all(levels), bench.run_all(levels, "--planner", "bug2", judge=False)


def traps(bench: Bench) -> None:
    header("Trap", "Passed", "Distance m", "Bug2 passed", "Bug2 distance m")
    for name in scenes.TRAPS:
        ours, bug2 = trap_runs(bench, name)
        row(name, passed(ours), mean(map(driven, ours)), passed(bug2), mean(map(driven, bug2)))


def columns(seed: int) -> Table:
    """Four columns of radius 0.1 to 0.3 m within 0.7 m of the paper's trip. They may overlap."""
    rng = random.Random(seed)

    def column() -> Table:
        along, aside = rng.uniform(0.2, 0.8), rng.uniform(-0.7, 0.7) / math.dist(START, GOAL)
        at = complex(*START) + (complex(*GOAL) - complex(*START)) * complex(along, aside)
        return {"at": [at.real, at.imag], "radius": rng.uniform(0.1, 0.3)}

    return {
        "seed": seed,
        "world": {"size": [7, 6], "origin": [-2, -1]},
        "defaults": {"planner": "apfiga", "drive": "omni", "radius": 0.15, "max_speed": 0.15, "goal_tolerance": 0.3},
        "robot": [{"start": START, "goal": GOAL}],
        "obstacle": [column() for _ in range(4)],
    }


def with_walker(seed: int) -> Table:
    """Adds the paper's moving obstacle, set off so that it meets a robot that drives straight."""
    level, rng = columns(seed), random.Random(-seed)
    velocity, share = 0.1 * (0.5 + rng.random()) * math.e ** (1j * math.pi / 6), rng.uniform(0.5, 0.9)
    meeting = complex(*START) + (complex(*GOAL) - complex(*START)) * share
    at = meeting - velocity * share * math.dist(START, GOAL) / 0.15
    at += 0.35j * (abs(at - complex(*START)) < 0.35)
    level["obstacle"].append({"at": [at.real, at.imag], "radius": 0.1, "velocity": [velocity.real, velocity.imag]})
    return level


def apfiga(bench: Bench) -> None:
    plain = [bench.level(f"columns {seed}", columns(seed)) for seed in range(bench.seeds)]
    moving = [bench.level(f"walker {seed}", with_walker(seed)) for seed in range(bench.seeds)]
    header("Setting", "Passed", "Contacts", "Distance / straight, mean", "Within 1.15", "Least × real time")
    variants = {
        "As published": (plain, AS_PUBLISHED),
        "As published, with the moving obstacle": (moving, AS_PUBLISHED),
        "The classical field, `apf`": (plain, ["--planner", "apf"]),
    }
    for setting in ("exhaustive=true", "gamma=1", "v=0"):
        variants[f"As published, but `{setting}`"] = (plain, [*AS_PUBLISHED, "--set", f"defaults.planner.{setting}"])
    variants |= {"With our detour": (plain, []), "With our detour and the moving obstacle": (moving, [])}
    for name, (levels, flags) in variants.items():
        reports = bench.run_all(levels, *flags, judge=not flags)
        ratios = [driven(report) / math.dist(START, GOAL) for report in reports if report["passed"]]
        contacts, slowest = sum(report["contacts"] for report in reports), min(map(real_time, reports))
        row(name, passed(reports), contacts, mean(ratios), sum(ratio <= 1.15 for ratio in ratios), slowest)


def encounter(bench: Bench, level: str, setting: str) -> tuple[Table, float]:
    """The report, and the metres by which the robot was driven away from its goal."""
    trace = bench.folder / "dynamic.csv"
    report = bench.run(level, "--set", f"defaults.planner.{setting}", "--trace", str(trace))
    rows = [line for line in csv.DictReader(trace.read_text().splitlines()) if line["kind"] == "robot"]
    left = [math.dist((float(line["x"]), float(line["y"])), (5, 5)) for line in rows]
    return report, float(sum(max(after - before, 0) for before, after in pairwise(left)))


def dynamic(bench: Bench) -> None:
    header("Level", "Setting", "Time s", "Driven away from the goal m", "Least gap m", "Contacts")
    for level, switch in (("head-on", "modified"), ("crossing", "modified"), ("sudden-turn", "adaptive")):
        for setting in (f"{switch}=true", f"{switch}=false"):
            report, away = encounter(bench, level, setting)
            gap = report["robots"][0]["min_clearance"]
            row(f"`{level}`", f"`{setting}`", report["time"], away, gap, report["contacts"])


def length(path: list[scenes.Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(path))


def best_route(points: list[scenes.Point], rng: random.Random) -> float:
    """The shortest open path from the first point through all, by 2-opt from 60 double-bridge kicks."""

    def improved(path: list[scenes.Point]) -> list[scenes.Point]:
        before = math.inf
        while length(path) < before - 1e-9:
            before = length(path)
            for i in range(1, len(path) - 1):
                for j in range(i + 1, len(path)):
                    tail = [math.dist(path[k], path[j + 1]) if j + 1 < len(path) else 0 for k in (i, j)]
                    if math.dist(path[i - 1], path[j]) + tail[0] < math.dist(path[i - 1], path[i]) + tail[1]:
                        path[i : j + 1] = path[j : i - 1 : -1]
        return path

    best = improved(points[:])
    for _ in range(60):
        a, b, c = sorted(rng.sample(range(1, len(best)), 3))
        best = min(best, improved(best[:a] + best[b:c] + best[a:b] + best[c:]), key=length)
    return length(best)


@dataclass
class Court:
    """The paper's court of 10 by 10 m, with 40 random balls."""

    seed: int
    places: list[scenes.Point]
    best_route: float

    @staticmethod
    def drawn(seed: int) -> "Court":
        rng = random.Random(seed)
        places = [(rng.uniform(0.05, 9.95), rng.uniform(0.05, 9.95)) for _ in range(40)]
        places = [place if math.dist(place, CORNER) > 0.4 else (1.2, place[1]) for place in places]
        return Court(seed, places, best_route([CORNER, *places], rng))

    def play(self, bench: Bench, walking_speed: float) -> tuple[Table, float]:
        """The report, and the route through the balls' centres in the order of collection, over the best such route."""
        level = {
            "seed": self.seed,
            "world": {"size": [10, 10]},
            "robot": [{"start": CORNER, "planner": "ball-picker"}],
            "ball": [{"at": at} for at in self.places],
            "obstacle": [{"at": at, "radius": 0.3, "wander": walking_speed} for at in WALKERS if walking_speed],
        }
        trace = bench.folder / "court.csv"
        report = bench.run(bench.level(f"court {walking_speed} {self.seed}", level), "--trace", str(trace))
        last_seen = {line["name"]: float(line["t"]) for line in csv.DictReader(trace.read_text().splitlines())}
        order = sorted(range(len(self.places)), key=lambda ball: last_seen[f"b{ball}"])
        return report, length([CORNER, *(self.places[ball] for ball in order)]) / self.best_route


def balls(bench: Bench) -> None:
    courts = [Court.drawn(seed) for seed in range(bench.seeds // 2)]
    header("Walkers", "Passed", "Visiting order / best", "Distance driven / best", "Time s", "Least × real time")
    for speed in (0, 0.5, 0.8):
        reports, orders = zip(*(court.play(bench, speed) for court in courts), strict=True)
        distance = mean(driven(report) / court.best_route for report, court in zip(reports, courts, strict=True))
        seconds = mean(report["time"] for report in reports)
        name = f"two at {speed} m/s" if speed else "none"
        row(name, passed(reports), mean(orders), distance, seconds, min(map(real_time, reports)))
