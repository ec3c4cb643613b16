#!/usr/bin/env python3
"""Botyard's benchmarks. Each prints the tables that the docs quote."""

import argparse
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import bodies
import fleets
import limits
import live
import navigation
import papers
import peers
import progress
import published
import scale
import speed
from harness import Bench

import coordination
import jobs
import ros

SUITES: dict[str, Callable[[Bench], None]] = {
    "ga": coordination.ga,
    "methods": coordination.methods,
    "aisles": bodies.aisles,
    "cars": bodies.cars,
    "people": live.people,
    "breakdowns": live.breakdowns,
    "off-grid": coordination.off_grid,
    "fleets": fleets.drive,
    "plans": fleets.plans,
    "huge": fleets.huge,
    "jobs": jobs.jobs,
    "lifelong": jobs.lifelong,
    "scale": scale.scale,
    "progress": progress.progress,
    "published": published.published,
    "traps": papers.traps,
    "apfiga": papers.apfiga,
    "dynamic": papers.dynamic,
    "balls": papers.balls,
    "barn": navigation.barn,
    "clutter": navigation.clutter,
    "local": navigation.local,
    "crowds": navigation.crowds,
    "swarm": speed.swarm,
    "scans": speed.scans,
    "simulators": peers.simulators,
    "solvers": peers.solvers,
    "ros": ros.ros,
    "tools": speed.tools,
    "scaling": speed.scaling,
    "limits": limits.limits,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    target = Path(os.environ.get("CARGO_TARGET_DIR", "target"))
    parser.add_argument("--binary", type=Path, default=target / "release" / "botyard")
    parser.add_argument("--data", type=Path, help="the folder with movingai/, ros/, barn/ and cl-cbs/")
    parser.add_argument("--referee", help="a command that is given a level and its trace, and fails on a fault")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--keep", type=Path, help="write the generated levels here")
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} does not exist. Run `cargo build --release`, or name one with --binary")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(arguments.binary.resolve(), folder, arguments.data, arguments.referee, arguments.seeds)
        for name in arguments.suites:
            print(f"\n## {name}", flush=True)
            SUITES[name](bench)


if __name__ == "__main__":
    main()
