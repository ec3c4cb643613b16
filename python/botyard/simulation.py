"""One world: run to its end, or stepped tick by tick."""

import json
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native, _state
from ._levels import Control, Level, Settings, load

VIDEO_SIZE = (1280, 720)
VIDEO_FPS = 30.0
PICTURE_SIZE = (640, 480)


def run(
    level: Level,
    seed: int | None = None,
    set: Settings | None = None,
    *,
    save: str | os.PathLike[str] | None = None,
    threads: int | None = None,
) -> dict[str, Any]:
    """Runs a level to its end, and gives its report as `botyard run --json` does.

    `seed` replaces the level's own, and `set` changes its keys. `save` names a `.replay`, `.mp4`, `.gif` or `.html`
    file to write. `threads` are all cores by default, and change no result.
    """
    target = None if save is None else _native.Target(save, VIDEO_SIZE, VIDEO_FPS, 1.0)
    count = 0 if threads is None else _checks.whole("threads", threads, 1, _checks.MOST_THREADS)
    report: dict[str, Any] = json.loads(load(level, seed, set).run(count, target))
    return report


class Simulation:
    """A level that is stepped tick by tick.

    `control` names the robots that you drive, or is "all". The others keep their planners. Arrays have a row for each
    robot of the level, in the order of `names`. They are snapshots: a later step does not change them.
    """

    def __init__(
        self, level: Level, seed: int | None = None, set: Settings | None = None, control: Control = None
    ) -> None:
        loaded = load(level, seed, set, control)
        self.names = [robot["name"] for robot in loaded.robots]
        """Every robot's name."""
        self.controlled = [self.names[number] for number in loaded.controlled]
        """The names of the robots that you drive, in the order of your commands."""
        self.dt = 1 / loaded.tick_rate
        """The seconds in a tick."""
        self.seed = loaded.seed
        """The seed of the present run."""
        self._world = _native.Worlds(loaded, [self.seed], 1, True)
        self._state = _state.State(*self._world.observe())

    def step(self, commands: ArrayLike | None = None) -> bool:
        """Runs one tick, and says whether the run goes on. A step after its end raises RuntimeError.

        `commands` has a row for each controlled robot: `[speed, turn_rate]`, or `[vx, vy, turn_rate]` in the world's
        frame. Units are metres, radians and seconds. The drives keep to their limits.
        """
        if self.ended:
            raise RuntimeError(f"the run has ended, at {self.time:.2f} s. Call reset() to start again")
        if not self.controlled and (commands is None or np.size(commands) == 0):
            commands = np.zeros((0, 2))
        elif commands is None:
            raise _native.Error(f"step needs commands for {', '.join(self.controlled)}")
        checked = _checks.numbers("commands", commands, (len(self.controlled),), (2, 3))
        self._state = _state.State(*self._world.step(checked[np.newaxis], 1, False))
        return not self.ended

    def reset(self, seed: int | None = None) -> None:
        """Starts again, exactly as a new simulation would. Without a seed it keeps the last."""
        self.seed = self.seed if seed is None else _checks.seed(seed)
        self._state = _state.State(*self._world.reset([(0, self.seed)]))

    @property
    def time(self) -> float:
        """Simulated seconds so far."""
        return float(self._state.clocks[0, _state.TIME])

    @property
    def ended(self) -> bool:
        """Whether every robot has an outcome and stands, or time has run out."""
        return bool(self._state.clocks[0, _state.HAS_ENDED])

    @property
    def poses(self) -> NDArray[np.float64]:
        """[robots, 3]: the true x, y and heading."""
        return self._state.robots[0, :, _state.POSE]

    @property
    def odometry(self) -> NDArray[np.float64]:
        """[robots, 3]: the poses that the robots believe in."""
        return self._state.robots[0, :, _state.BELIEVED_POSE]

    @property
    def velocities(self) -> NDArray[np.float64]:
        """[robots, 3]: vx and vy in the world's frame, and the turn rate."""
        return self._state.robots[0, :, _state.VELOCITY]

    @property
    def goals(self) -> NDArray[np.float64]:
        """[robots, 2]: each robot's next goal, or its last once all are reached; NaN without one."""
        return self._state.robots[0, :, _state.GOAL]

    @property
    def scans(self) -> NDArray[np.float32]:
        """[robots, beams]: the latest scan of each robot's first sensor. NaN fills up a shorter one."""
        return self._state.scans[0, :, :]

    @property
    def contacts(self) -> NDArray[np.int64]:
        """[robots]: the contacts that each has had."""
        return self._state.robots[0, :, _state.CONTACTS].astype(np.int64)

    @property
    def outcomes(self) -> list[str | None]:
        """How each robot's run has ended, as in "arrived"; None while it goes on."""
        codes = self._state.robots[0, :, _state.OUTCOME].astype(int)
        return [None if code == _state.UNDER_WAY else _native.OUTCOMES[code] for code in codes]

    def report(self) -> dict[str, Any]:
        """The report so far. Before the end, a robot that is still on its way counts as "timeout"."""
        report: dict[str, Any] = json.loads(self._world.report(0))
        return report

    def render(self, size: tuple[int, int] = PICTURE_SIZE) -> NDArray[np.uint8]:
        """[height, width, 3]: the world from above, in RGB. `size` is the width and the height."""
        return self._world.render(0, _checks.size(size))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        size: tuple[int, int] = VIDEO_SIZE,
        fps: float = VIDEO_FPS,
        speed: float = 1.0,
    ) -> None:
        """Writes the run since the last reset as a `.replay`, `.mp4`, `.gif` or `.html` file."""
        self._world.save(0, _native.Target(path, _checks.size(size), fps, speed))
