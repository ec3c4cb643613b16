#!/usr/bin/env python3
"""A planner in Python: botyard run LEVEL --planner-cmd "python3 examples/planner.py"

Each robot heads for its goal, and swerves from what its range sensor sees, if it has one.
"""

import json
import math
import sys
from typing import Any


def command(robot: dict[str, Any], seen: dict[str, Any]) -> list[float]:
    x, y, heading = seen["pose"]
    goal_x, goal_y = seen["goal"] or (x, y)
    distance, direction = math.hypot(goal_x - x, goal_y - y), math.atan2(goal_y - y, goal_x - x)
    if sensor := robot["sensor"]:
        angles = (heading + sensor["first_angle"] + beam * sensor["angle_step"] for beam in range(sensor["beams"]))
        reach, room = min(distance, robot["radius"] + 1.2, sensor["range"]), robot["radius"] + 0.1
        hits = [(angle, hit) for angle, hit in zip(angles, seen["ranges"], strict=True) if hit < reach]

        def is_open(way: float) -> bool:
            return all(math.cos(angle - way) < 0.2 or abs(hit * math.sin(angle - way)) > room for angle, hit in hits)

        ways = (direction + turn * 0.1 for turn in sorted(range(-20, 21), key=abs))
        direction = next(filter(is_open, ways), direction)
    error = math.remainder(direction - heading, math.tau)
    speed = min(robot["max_speed"], distance)
    if robot["drive"] == "omni":
        return [speed * math.cos(direction), speed * math.sin(direction), 0.0]
    return [speed * max(0.0, 1 - 2 * abs(error)), 5 * error * (distance > 0)]


def main() -> None:
    robots = json.loads(sys.stdin.readline())["robots"]
    for line in sys.stdin:
        commands = [command(robot, seen) for robot, seen in zip(robots, json.loads(line)["robots"], strict=True)]
        print(json.dumps({"commands": commands}), flush=True)


if __name__ == "__main__":
    main()
