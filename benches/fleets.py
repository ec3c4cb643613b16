"""The fleet solver on the MovingAI benchmark."""

import json

import scenes
from harness import Bench, Table, header, passed, real_time, row

WAREHOUSE = "warehouse-10-20-10-2-1"
PLANNED = (("random-32-32-20", 200), ("room-32-32-4", 100), (WAREHOUSE, 1000))


def scenario(bench: Bench, name: str, robots: int) -> Table:
    return {"scenario": {"file": str(bench.data(f"movingai/{name}-random-1.scen")), "count": robots}}


def drive(bench: Bench) -> None:
    sizes = {"random-32-32-20": 200, "room-32-32-4": 100, "maze-32-32-2": 100, "den312d": 300}
    levels = {f"{robots} on {name}": scenario(bench, name, robots) for name, robots in sizes.items()}
    ros = bench.data("ros/warehouse.yaml")
    levels["100 on the ROS warehouse"] = scenes.on_ros_map(ros, scenes.ros_places(ros), 0, 100)
    levels["60 across a circle"] = scenes.circle(60, 12)
    for name, robots in (("random-32-32-20", 50), (WAREHOUSE, 1000)):
        level = levels[f"imported plan for {robots}"] = scenario(bench, name, robots)
        level["scenario"]["plan"] = str(bench.data(f"movingai/{name}-random-1.{robots}.paths"))
    levels[f"1000 on {WAREHOUSE}"] = scenario(bench, WAREHOUSE, 1000)
    header("Level", "Passed", "Planning s", "Finished s", "With stalls s", "× real time")
    for name, level in levels.items():
        path = bench.level(name, level)
        flags = ("--trace-every", "10") if "1000" in name else ("--set", "coordination.effort=5", "--trace-every", "2")
        plain, stalled = (bench.run(path, *flags, "--set", f"defaults.stall.chance={c}", judge=True) for c in (0, 0.02))
        row(name, passed([plain, stalled]), plain["plan_seconds"], plain["time"], stalled["time"], real_time(plain))


def plans(bench: Bench) -> None:
    header("Scenario", "Robots", "Passed", "Lower bound", "Sum of costs", "Planning s", "Finished s", "× real time")
    for name, robots in PLANNED:
        report = bench.run(bench.level(name, scenario(bench, name, robots)))
        costs = (report["lower_bound"], report["sum_of_costs"])
        row(name, robots, passed([report]), *costs, report["plan_seconds"], report["time"], real_time(report))


def huge(bench: Bench) -> None:
    path, output = bench.data("movingai/warehouse-20-40-10-2-2-10000agents-1.scen"), bench.folder / "huge.json"
    flags = ("--robots", 10_000, "--set", "coordination.effort=0", "--set", "time_limit=60", "--json", output)
    _, megabytes = bench.measure("run", path, *flags)
    report = json.loads(output.read_text())[0]
    header("Planning s", "First minute s", "Contacts", "Peak MB")
    row(report["plan_seconds"], report["step_seconds"], report["contacts"], round(megabytes))
