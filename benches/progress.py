"""Generated levels in which fleets tend to jam."""

import subprocess

from harness import REPOSITORY, Bench, header, passed, row

# Every fourth level of the generator is on a grid map.
GRID_EVERY = 4


def progress(bench: Bench) -> None:
    command = ["cargo", "run", "--quiet", "--release", "--example", "mixed", "--", str(bench.folder), str(bench.seeds)]
    subprocess.run(command, cwd=REPOSITORY, check=True)
    header("Floor", "Passed", "Jobs done", "Jobs failed", "Longest standstill s")
    for name, is_on_a_grid in [("Free", False), ("Grid", True)]:
        seeds = [seed for seed in range(bench.seeds) if (seed % GRID_EVERY == GRID_EVERY - 1) == is_on_a_grid]
        reports = bench.run_all([bench.folder / f"{seed}.toml" for seed in seeds], judge=False)
        done, failed = (sum(report[key] for report in reports) for key in ("jobs_done", "jobs_failed"))
        longest = max((report["longest_standstill"] for report in reports), default=0)
        row(name, passed(reports), done, failed, round(longest))
