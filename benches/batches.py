#!/usr/bin/env python3
"""Robot-steps a second of `botyard.Batch` on one thread, and of VMAS's `navigation` if that is installed.

Both have 4 discs to a world, 10 ticks a second, random commands, and a reset of all worlds every 100 steps.
"""

import importlib
import importlib.util
import resource
import time
from collections.abc import Callable

import botyard
import numpy as np
from harness import header, row

ROBOTS = 4
EPISODE = 100
REPEATS = 3
# Worlds and beams.
CASES = ((1024, 12), (256, 360))


def median_rate(episode: Callable[[], None], worlds: int) -> float:
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        episode()
        seconds.append(time.perf_counter() - began)
    return worlds * ROBOTS * EPISODE / float(np.median(seconds))


def ours(worlds: int, beams: int) -> float:
    """VMAS's scene at three times its size: discs of radius 0.1 that start on a square of side 2 and see 0.35 far."""
    level = {
        "tick_rate": 10,
        "world": {"size": [6.6, 6.6]},
        "fleet": {"count": ROBOTS},
        "defaults": {"radius": 0.3, "drive": "omni", "sensor": {"beams": beams, "range": 1.05, "rate": 10}},
    }
    batch = botyard.Batch(level, worlds, seed=0, threads=1)
    commands = np.random.default_rng(0).uniform(-1, 1, (EPISODE, worlds, ROBOTS, 3))

    def episode() -> None:
        batch.reset()
        for step in commands:
            batch.step(step)

    return median_rate(episode, worlds)


def theirs(worlds: int, beams: int) -> float:
    torch, vmas = importlib.import_module("torch"), importlib.import_module("vmas")
    torch.set_num_threads(1)
    env = vmas.make_env("navigation", num_envs=worlds, n_agents=ROBOTS, n_lidar_rays=beams, device="cpu", seed=0)
    actions = torch.rand(EPISODE, ROBOTS, worlds, 2) * 2 - 1

    def episode() -> None:
        env.reset()
        for step in actions:
            env.step(list(step))

    return median_rate(episode, worlds)


def main() -> None:
    rates = [ours(*case) for case in CASES]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    header("Worlds", "Beams", "Botyard", "VMAS", "Times")
    for case, rate in zip(CASES, rates, strict=True):
        if importlib.util.find_spec("vmas") is None:
            row(*case, f"{rate:,.0f}", "not installed", "")
        else:
            peer = theirs(*case)
            row(*case, f"{rate:,.0f}", f"{peer:,.0f}", rate / peer)
    print(f"\nBotyard's peak memory: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
