"""The GA on random levels and public maps, and beside the fleet solver."""

import scenes
from harness import Bench, driven, header, mean, passed, real_time, row

GA = ("--set", "coordination.method=ga")


def ga(bench: Bench) -> None:
    stalls = {"defaults": {"stall": {"chance": 0.2, "seconds": 3}}, "time_limit": 2000}
    families = {
        "8 among boxes": [scenes.boxes(seed) for seed in range(bench.seeds)],
        "unequal robots": [scenes.unequal(seed) for seed in range(bench.seeds)],
        "with stalls": [scenes.boxes(seed) | stalls for seed in range(bench.seeds)],
    }
    for name, robots in (("tb3_sandbox", 4), ("depot", 8), ("warehouse", 8)):
        path = bench.data(f"ros/{name}.yaml")
        places = scenes.ros_places(path)
        families[f"{robots} on ROS {name}"] = [
            scenes.on_ros_map(path, places, s, robots) for s in range(bench.seeds // 10)
        ]
    header("Levels", "Passed", "Contacts", "Planning s, mean", "worst")
    for name, levels in families.items():
        reports = bench.run_all([bench.level(f"{name} {i}", level) for i, level in enumerate(levels)], *GA)
        seconds = [report["plan_seconds"] for report in reports]
        row(name, passed(reports), sum(report["contacts"] for report in reports), mean(seconds), max(seconds))
    header("10 robots on", "Passed", "Driven / listed", "Planning s", "× real time")
    for name in ("room-32-32-4", "random-32-32-20", "den312d", "warehouse-10-20-10-2-1"):
        path = bench.data(f"movingai/{name}-random-1.scen")
        listed = sum(float(line.split()[-1]) for line in path.read_text().splitlines()[1:11])
        report = bench.run(bench.level(name, {"scenario": {"file": str(path)}}), *GA, judge=True)
        row(name, passed([report]), driven(report) / listed, report["plan_seconds"], real_time(report))


def methods(bench: Bench) -> None:
    header("Robots", "Method", "Passed", "Planning s", "Distance m", "Finished s")
    for robots in (2, 4, 8, 12, 16, 24, 40):
        levels = [bench.level(f"methods {robots} {s}", scenes.boxes(s, robots)) for s in range(bench.seeds // 20)]
        for method in ("ga", "fleet"):
            reports = bench.run_all(levels, "--set", f"coordination.method={method}", judge=False)
            good = [report for report in reports if report["passed"]]
            seconds = mean(report["plan_seconds"] for report in reports)
            row(robots, method, passed(reports), seconds, mean(map(driven, good)), mean(r["time"] for r in good))
    header("Robots", "Goals each", "Method", "Passed", "Planning s", "Finished s")
    for robots, goals in ((4, 5), (4, 10), (12, 10)):
        levels = [bench.level(f"errands {robots} {goals} {s}", scenes.errands(s, robots, goals)) for s in range(3)]
        for method in ("ga", "fleet"):
            reports = bench.run_all(levels, "--set", f"coordination.method={method}")
            seconds, finished = (mean(report[key] for report in reports) for key in ("plan_seconds", "time"))
            row(robots, goals, method, passed(reports), seconds, finished)


def off_grid(bench: Bench) -> None:
    """The sum of the arrival times with `fleet`, over that with the GA."""
    families = {"among boxes": [scenes.boxes(seed, 10) for seed in range(bench.seeds // 5)]}
    for name in ("depot", "warehouse"):
        path = bench.data(f"ros/{name}.yaml")
        places = scenes.ros_places(path)
        families[f"on ROS {name}"] = [scenes.on_ros_map(path, places, s, 10) for s in range(bench.seeds // 5)]
    header("10 robots", "Passed", "fleet / ga, mean", "worst", "Planning s, fleet", "ga")
    for name, levels in families.items():
        paths = [bench.level(f"off grid {name} {i}", level) for i, level in enumerate(levels)]
        runs = [bench.run_all(paths, "--set", f"coordination.method={method}") for method in ("fleet", "ga")]
        fleet, evolved = ([sum(robot["time"] for robot in report["robots"]) for report in reports] for reports in runs)
        ratios = [ours / theirs for ours, theirs in zip(fleet, evolved, strict=True)]
        seconds = (mean(report["plan_seconds"] for report in reports) for reports in runs)
        row(name, passed(runs[0]), mean(ratios), max(ratios), *seconds)
