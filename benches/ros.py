"""Many robots that are driven from ROS 2. Run it through `tests/ros/isolated`, with `cyclonedds` installed."""

import socket
import subprocess
import sys

import speed
from harness import REPOSITORY, Bench, header, row

ROBOTS = 50
SECONDS = 30
CLIENT = REPOSITORY / "tests" / "ros" / "swarm.py"


def ros(bench: Bench) -> None:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("this suite opens DDS sockets. Run it through tests/ros/isolated")
    level = speed.swarm_level(ROBOTS, 0) | {"tick_rate": 50, "time_limit": SECONDS}
    command = [sys.executable, str(CLIENT), str(ROBOTS)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        report = bench.run(bench.level("ros", level), "--planner", "ros", "--ros")
        pace, scans = map(float, client.communicate("")[0].split())

    slowest = min(robot["path_length"] for robot in report["robots"]) / SECONDS
    header(
        "Robots",
        "× real time, by `/clock`",
        "Scans a second received",
        "Share of the time in ticks",
        "Slowest robot m/s",
    )
    row(ROBOTS, f"{pace:.3f}", round(scans), report["step_seconds"] / SECONDS, slowest)
