"""Runs the binary on generated levels, and prints tables."""

import json
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).parent.parent

Table = dict[str, Any]


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def mean(values: Iterable[float]) -> float:
    listed = list(values)
    return sum(listed) / len(listed) if listed else float("nan")


def driven(report: Table) -> float:
    return float(sum(robot["path_length"] for robot in report["robots"]))


def real_time(report: Table) -> int:
    return round(float(report["time"] / max(report["step_seconds"], 1e-9)))


def passed(reports: Sequence[Table]) -> str:
    for report in reports:
        if not report["passed"]:
            print(f"{report['level']}: {report['failures'][:2]}", file=sys.stderr)
    return f"{sum(report['passed'] for report in reports)}/{len(reports)}"


@dataclass
class Bench:
    binary: Path
    folder: Path
    data_folder: Path | None
    referee: str | None
    seeds: int

    def data(self, name: str) -> Path:
        if self.data_folder is None or not (self.data_folder / name).exists():
            sys.exit(f"this suite needs {name} in the folder given by --data; see docs/performance.md")
        return (self.data_folder / name).resolve()

    def level(self, name: str, level: Table) -> Path:
        path = self.folder / f"{name}.toml"
        path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in level.items()))
        return path

    def run(self, level: Path | str, *flags: str, judge: bool = False) -> Table:
        """The report of one run. With `judge`, a run that the referee faults does not count as passed."""
        trace = Path(f"{level}.csv") if judge and self.referee else None
        command = [
            str(self.binary),
            "run",
            str(level),
            "--json",
            "-",
            *flags,
            *(["--trace", str(trace)] if trace else []),
        ]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1):
            sys.exit(f"{shlex.join(command)}\n{done.stderr}")
        report: Table = json.loads(done.stdout)[0]
        if trace and self.referee:
            if report["passed"] and all(robot["outcome"] == "arrived" for robot in report["robots"]):
                verdict = subprocess.run([*shlex.split(self.referee), level, trace], capture_output=True, check=False)
                report["passed"], report["failures"] = verdict.returncode == 0, [verdict.stdout + verdict.stderr]
            trace.unlink()
        return report

    def run_all(self, levels: Iterable[Path], *flags: str, judge: bool = True) -> list[Table]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda level: self.run(level, "--threads", "1", *flags, judge=judge), levels))

    def measure(self, *arguments: object) -> tuple[float, float]:
        """The wall-clock seconds and the peak megabytes of one command."""
        began = time.perf_counter()
        child = subprocess.Popen(
            [self.binary, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, 1):
            sys.exit(f"{arguments} ended with status {child.returncode}")
        return time.perf_counter() - began, usage.ru_maxrss / 1024
