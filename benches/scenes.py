"""Random levels."""

import math
import random
import re
from collections.abc import Callable
from pathlib import Path

from harness import Table

Point = tuple[float, float]


def spread(count: int, draw: Callable[[], Point], apart: float) -> list[Point]:
    points: list[Point] = []
    while len(points) < count:
        point = draw()
        if all(math.dist(point, other) > apart for other in points):
            points.append(point)
    return points


def trips(rng: random.Random, count: int, places: list[Point], apart: float) -> list[Table]:
    starts, goals = (spread(count, lambda: rng.choice(places), apart) for _ in range(2))
    return [{"start": s, "goal": g, "heading_deg": rng.uniform(-180, 180)} for s, g in zip(starts, goals, strict=True)]


def largest_region(cells: set[tuple[int, int]]) -> list[tuple[int, int]]:
    largest: list[tuple[int, int]] = []
    while len(cells) > len(largest):
        region = [min(cells)]
        cells.remove(region[0])
        for x, y in region:
            beside = [cell for cell in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if cell in cells]
            cells.difference_update(beside)
            region += beside
        largest = max(largest, region, key=len)
    return largest


def box_gap(box: Table, point: Point) -> float:
    local = complex(point[0] - box["at"][0], point[1] - box["at"][1]) * math.e ** (-1j * math.radians(box["angle_deg"]))
    return math.hypot(max(abs(local.real) - box["size"][0] / 2, 0), max(abs(local.imag) - box["size"][1] / 2, 0))


def boxes(seed: int, robots: int = 8, room: float = 0.4) -> Table:
    """Robots among 14 turned, overlapping boxes on a 20 m floor. Every stop has `room` and can be reached."""
    rng = random.Random(seed)
    obstacles = [
        {
            "shape": "box",
            "at": [rng.uniform(1, 19), rng.uniform(1, 19)],
            "size": [rng.uniform(1, 4), rng.uniform(1, 4)],
            "angle_deg": rng.uniform(0, 180),
        }
        for _ in range(14)
    ]
    side = range(math.ceil(room * 4), 81 - math.ceil(room * 4))
    free = {(x, y) for x in side for y in side if all(box_gap(box, (x / 4, y / 4)) > room for box in obstacles)}
    places = [(x / 4, y / 4) for x, y in largest_region(free)]
    return {
        "seed": seed,
        "world": {"size": [20, 20]},
        "obstacle": obstacles,
        "robot": trips(rng, robots, places, 2 * room),
    }


def unequal(seed: int) -> Table:
    level, rng = boxes(seed, room=0.6), random.Random(seed)
    for robot in level["robot"]:
        body = {"radius": rng.uniform(0.15, 0.5)} if rng.random() < 0.7 else {"footprint": [rng.uniform(0.4, 0.8), 0.4]}
        robot |= body | {"max_speed": rng.uniform(0.4, 2), "drive": rng.choice(["diff", "omni"])}
    return level


def ros_places(path: Path, room: float = 0.35) -> list[Point]:
    """Joined places on a ROS map that are clear by about `room` metres."""
    header = dict(line.split(": ") for line in path.read_text().splitlines() if line)
    cell, (left, bottom, _) = float(header["resolution"]), map(float, header["origin"].strip("[]").split(","))
    image = (path.parent / header["image"]).read_bytes()
    width, height = map(int, re.sub(rb"#.*\n", b"", image[:200]).split()[1:3])
    pixels, reach, step = image[-width * height :], math.ceil(room / cell), round(0.15 / cell)

    def is_clear(x: int, y: int) -> bool:
        rows = (((y * step + up) * width + x * step, math.isqrt(reach**2 - up**2) + 1) for up in range(-reach, reach))
        return all(min(pixels[middle - half : middle + half]) > 250 for middle, half in rows)

    across, down = (range(reach // step + 2, (size - reach) // step) for size in (width, height))
    region = largest_region({(x, y) for x in across for y in down if is_clear(x, y)})
    return [(left + x * step * cell, bottom + (height - y * step) * cell) for x, y in region]


def on_ros_map(path: Path, places: list[Point], seed: int, robots: int) -> Table:
    return {"seed": seed, "world": {"map": str(path)}, "robot": trips(random.Random(seed), robots, places, 0.7)}


def circle(robots: int, radius: float) -> Table:
    def robot(angle: float) -> Table:
        x, y = radius * math.cos(angle), radius * math.sin(angle)
        return {"start": [x, y], "goal": [-x, -y], "heading_deg": math.degrees(angle) + 180}

    world = {"size": [2 * radius + 2] * 2, "origin": [-radius - 1] * 2}
    return {"world": world, "robot": [robot(math.tau * i / robots) for i in range(robots)]}


def arc(radius: float, first_deg: int, last_deg: int) -> list[Point]:
    return [
        (radius * math.cos(math.radians(a)), radius * math.sin(math.radians(a)))
        for a in range(first_deg, last_deg + 1, 15)
    ]


# Each trap's walls, for a trip from (0, -2) to (0, 2.2).
TRAPS: dict[str, list[list[Point]]] = {
    "U": [[(-0.8, -0.5), (-0.8, 0.7), (0.8, 0.7), (0.8, -0.5)]],
    "corner": [[(-1, 0), (0, 1), (1, 0)]],
    "oblique": [[(-1.2, -0.2), (-0.5, 0.8), (0.6, 0.5), (1.1, -0.6)]],
    "hook": [[(1.2, 0.8), (-1.4, 0.8), (-1.4, -0.4), (-0.7, -0.4)]],
    "pockets in series": [
        [(-0.6, -1.3), (-0.6, -0.7), (0.6, -0.7), (0.6, -1.3)],
        [(-1, 0.4), (-1, 1.2), (1, 1.2), (1, 0.4)],
    ],
    "cup with lips": [[(-0.35, -0.6), (-1, -0.6), (-1, 0.8), (1, 0.8), (1, -0.6), (0.35, -0.6)]],
    "comb": [[(-1.8, 0.6), (1.8, 0.6)], *[[(x, 0.6), (x, -0.4)] for x in (-1.8, -1.1, -0.4, 0.3, 1.0, 1.8)]],
    "arc": [arc(1.1, -45, 225)],
    "closed room": [[(-1.5, -2.6), (1.8, -2.6), (1.8, 2.8), (-1.5, 2.8), (-1.5, -2.6)], [(-1.5, 0), (0.9, 0)]],
}


def trap(name: str, seed: int) -> Table:
    """The trap for the angle accumulation paper's robot: as drawn for seed 0, else turned, mirrored and scaled."""
    rng = random.Random(seed)
    angle, mirror, scale = (rng.uniform(0, 360), rng.choice([1, -1]), rng.choice([1, 1.1])) if seed else (0, 1, 1)

    def place(point: Point) -> Point:
        turned = complex(point[0] * mirror, point[1]) * scale * math.e ** (1j * math.radians(angle))
        return turned.real, turned.imag

    robot = {"start": place((0, -2)), "goal": place((0, 2.2)), "heading_deg": 90 + angle}
    return {
        "time_limit": 400,
        "world": {"size": [8.4, 8.4], "origin": [-4.2, -4.2]},
        "defaults": {"radius": 0.07, "max_speed": 0.5, "max_turn_rate_deg": 57.3, "planner": "angle-accumulation"},
        "robot": [robot],
        "obstacle": [{"shape": "wall", "points": [place(point) for point in wall]} for wall in TRAPS[name]],
    }


def errands(seed: int, robots: int, goals: int) -> Table:
    """An empty hall, in which each robot visits random places before it parks."""
    rng = random.Random(seed)
    bays = rng.sample([[x, y] for x in range(2, 38, 2) for y in range(2, 38, 2)], 2 * robots)
    trips = [
        {"start": start, "goals": [*([rng.uniform(2, 38), rng.uniform(2, 38)] for _ in range(goals - 1)), end]}
        for start, end in zip(bays[::2], bays[1::2], strict=True)
    ]
    return {"seed": seed, "time_limit": 3000, "world": {"size": [40, 40]}, "robot": trips}
