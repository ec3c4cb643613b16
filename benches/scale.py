"""Large fleets with endless work, on a grid and off one, calm and among people and breakdowns."""

import json
import random

from harness import Bench, Table, header, row

import jobs

PEOPLE = 20
BREAKDOWNS = 5
RACK = (31.3, 1.3)
AISLE = 2.4
CROSS_AISLE = 3.1
APRON = 9.7


def hall(columns: int, rows: int) -> Table:
    """Racks that lie on no grid, with shelves in the aisles and benches along both ends."""
    rng = random.Random(0)
    width = 2 * APRON + columns * (RACK[0] + CROSS_AISLE) - CROSS_AISLE
    height = AISLE + rows * (RACK[1] + AISLE)
    corners = [
        (APRON + column * (RACK[0] + CROSS_AISLE), AISLE + line * (RACK[1] + AISLE))
        for column in range(columns)
        for line in range(rows)
    ]
    racks = [{"shape": "box", "at": [x + RACK[0] / 2, y + RACK[1] / 2], "size": RACK} for x, y in corners]
    faces = [[x + 2 + 4.1 * bay, y - 0.5] for x, y in corners for bay in range(7)]
    shelves = [
        {"group": "shelves", "at": at, "heading_deg": 0, "dwell": 3} for at in rng.sample(faces, len(faces) // 2)
    ]
    ends = [[x, 2 + 2.9 * place] for x in (1.1, width - 1.1) for place in range(int((height - 3) / 2.9))]
    return {
        "time_limit": jobs.SECONDS,
        "world": {"size": [width, height]},
        "defaults": {"footprint": [0.8, 0.5]},
        "obstacle": racks,
        "flow": [{"from": "shelves", "to": "packing"}],
        "station": shelves + [{"group": "packing", "at": at, "dwell": 4} for at in ends],
    }


def disturbed(level: Table) -> Table:
    """Some robots start on shelves, and stand for a minute one after another."""
    shelves = [station["at"] for station in level["station"] if station["group"] == "shelves"]
    robots = [
        {"start": at, "breakdown": {"time": 40 * number, "seconds": 60}}
        for number, at in enumerate(shelves[:BREAKDOWNS], 1)
    ]
    return level | {"people": {"count": PEOPLE}, "robot": robots, "expect": {"max_moving_contacts": 0}}


def scale(bench: Bench) -> None:
    path = bench.data("movingai/warehouse-10-20-10-2-1.map")
    grid = jobs.site(path, jobs.free_cells(path), 100, 200, 2)
    sites = [
        ("Grid", grid, 300),
        ("Grid, disturbed", disturbed(grid), 300),
        ("Hall", hall(3, 16), 200),
        ("Hall, disturbed", disturbed(hall(3, 16)), 200),
        ("Large hall", hall(7, 36), 1000),
    ]
    header("Site", "Robots", "Passed", "Jobs", "× real time", "Peak MB")
    for name, table, robots in sites:
        level = bench.level("scale", table | {"fleet": {"count": robots - len(table.get("robot", []))}})
        output = bench.folder / "scale.json"
        seconds, megabytes = bench.measure("run", level, "--json", output)
        report = json.loads(output.read_text())[0]
        speed = round(report["time"] / seconds)
        row(name, robots, "yes" if report["passed"] else "no", report["jobs_done"], speed, round(megabytes))
