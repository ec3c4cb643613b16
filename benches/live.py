"""Scheduled robots among people, and fleets in which a robot breaks down."""

import scenes
from harness import Bench, header, mean, passed, real_time, row

ROBOTS, PEOPLE = 10, 20
BODIES = {"discs": {"radius": 0.3}, "rectangles": {"footprint": [0.55, 0.4]}}


def people(bench: Bench) -> None:
    header("Map", "Robots", "Passed", "Contacts", "Finished s", "Without people s", "Replans", "Least × real time")
    for name in ("depot", "warehouse"):
        path = bench.data(f"ros/{name}.yaml")
        places = scenes.ros_places(path)
        for kind, body in BODIES.items():
            levels = [scenes.on_ros_map(path, places, s, ROBOTS) | {"defaults": body} for s in range(bench.seeds // 4)]
            paths = [
                bench.level(f"people {name} {kind} {seed}", level | {"seed": seed, "people": {"count": PEOPLE}})
                for seed, level in enumerate(levels)
            ]
            reports = bench.run_all(paths)
            alone = bench.run_all(paths, "--set", "people.count=0", judge=False)
            finished = (mean(report["time"] for report in runs) for runs in (reports, alone))
            contacts = sum(report["contacts"] for report in reports)
            replans = mean(report["replans"] for report in reports)
            row(name, kind, passed(reports), contacts, *finished, replans, min(map(real_time, reports)))


def breakdowns(bench: Bench) -> None:
    """One robot of a MovingAI scenario stands for 30 s from the tenth second on."""
    header("Scenario", "Robots", "Passed", "Finished s", "Without the breakdown s", "Replans", "Replanning s")
    for name, count in (("random-32-32-20", 50), ("warehouse-10-20-10-2-1", 100), ("warehouse-10-20-10-2-1", 1000)):
        path = bench.data(f"movingai/{name}-random-1.scen")
        *_, height, left, top, goal_left, goal_top, _ = path.read_text().splitlines()[count].split("\t")
        start, goal = ([int(x) + 0.5, int(height) - int(y) - 0.5] for x, y in ((left, top), (goal_left, goal_top)))
        robot = {"start": start, "goal": goal}
        sound, broken = (
            bench.run(bench.level(name, {"scenario": {"file": str(path), "count": count - 1}, "robot": [robot | keys]}))
            for keys in ({}, {"breakdown": {"time": 10, "seconds": 30}})
        )
        row(name, count, passed([broken]), broken["time"], sound["time"], broken["replans"], broken["replan_seconds"])
