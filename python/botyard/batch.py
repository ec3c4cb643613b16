"""Many worlds of one level, stepped together."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native, _state
from ._levels import Control, Level, Settings, load
from .simulation import PICTURE_SIZE


class Batch:
    """Worlds that are stepped on `threads` threads, without the GIL. One that ends starts again at once.

    World i begins with `seed + i`, and each new start adds `worlds` to its seed. It runs exactly as a `Simulation` with
    that seed does. Arrays are as there, with a leading axis for the worlds.
    """

    def __init__(
        self,
        level: Level,
        worlds: int,
        seed: int | None = None,
        threads: int = 1,
        set: Settings | None = None,
        control: Control = "all",
    ) -> None:
        self.worlds = _checks.whole("worlds", worlds, 1, _checks.MOST_WORLDS)
        """How many there are."""
        threads = _checks.whole("threads", threads, 1, _checks.MOST_THREADS)
        loaded = load(level, seed, set, control)
        self.names = [robot["name"] for robot in loaded.robots]
        """Every robot's name."""
        self.controlled = [self.names[number] for number in loaded.controlled]
        """The names of the robots that you drive, in the order of your commands."""
        self.dt = 1 / loaded.tick_rate
        """The seconds in a tick."""
        self.seeds = self._seeds_from(loaded.seed)
        """The seed of each world's present run."""
        self.ended = np.zeros(self.worlds, dtype=np.bool_)
        """[worlds]: which ended on the last step."""
        self._worlds = _native.Worlds(loaded, self.seeds.tolist(), threads, False)
        self._state = self._last = _state.State(*self._worlds.observe())

    def _seeds_from(self, first: int) -> NDArray[np.uint64]:
        return np.arange(self.worlds, dtype=np.uint64) + np.uint64(first)

    def step(self, commands: ArrayLike) -> NDArray[np.bool_]:
        """Runs one tick of each world, with commands of the shape [worlds, controlled robots, 2 or 3].

        Says which worlds ended. Those have started again; `last_poses` and the like hold how they ended.
        """
        checked = _checks.numbers("commands", commands, (self.worlds, len(self.controlled)), (2, 3))
        self._state = self._last = _state.State(*self._worlds.step(checked, 1, False))
        self.ended = self._state.clocks[:, _state.HAS_ENDED] > 0
        self.restart(self.ended)
        return self.ended

    def restart(self, which: ArrayLike) -> None:
        """Starts the worlds that are true in a mask again with their next seeds, as after a contact."""
        mask = np.asarray(which)
        if mask.shape != (self.worlds,) or mask.dtype != np.bool_:
            raise _native.Error(f"restart takes {self.worlds} booleans, one for each world")
        numbers = np.flatnonzero(mask).tolist()
        if numbers:
            self.seeds = self.seeds + mask.astype(np.uint64) * np.uint64(self.worlds)
            fresh = self._worlds.reset(list(zip(numbers, self.seeds[mask].tolist(), strict=True)))
            self._state = self._state.with_rows(numbers, _state.State(*fresh))

    def reset(self, seed: int | None = None) -> None:
        """Starts all worlds again: as a new batch with this seed, or else with their next seeds."""
        self.seeds = self.seeds + np.uint64(self.worlds) if seed is None else self._seeds_from(_checks.seed(seed))
        self.ended = np.zeros(self.worlds, dtype=np.bool_)
        self._state = self._last = _state.State(*self._worlds.reset(list(enumerate(self.seeds.tolist()))))

    @property
    def times(self) -> NDArray[np.float64]:
        """[worlds]: simulated seconds since each began."""
        return self._state.clocks[:, _state.TIME]

    @property
    def poses(self) -> NDArray[np.float64]:
        """[worlds, robots, 3]"""
        return self._state.robots[..., _state.POSE]

    @property
    def odometry(self) -> NDArray[np.float64]:
        """[worlds, robots, 3]"""
        return self._state.robots[..., _state.BELIEVED_POSE]

    @property
    def velocities(self) -> NDArray[np.float64]:
        """[worlds, robots, 3]"""
        return self._state.robots[..., _state.VELOCITY]

    @property
    def goals(self) -> NDArray[np.float64]:
        """[worlds, robots, 2]"""
        return self._state.robots[..., _state.GOAL]

    @property
    def scans(self) -> NDArray[np.float32]:
        """[worlds, robots, beams]"""
        return self._state.scans

    @property
    def contacts(self) -> NDArray[np.int64]:
        """[worlds, robots]"""
        return self._state.robots[..., _state.CONTACTS].astype(np.int64)

    @property
    def last_poses(self) -> NDArray[np.float64]:
        """`poses` after the last step, before any world started again."""
        return self._last.robots[..., _state.POSE]

    @property
    def last_goals(self) -> NDArray[np.float64]:
        """The same for `goals`."""
        return self._last.robots[..., _state.GOAL]

    @property
    def last_scans(self) -> NDArray[np.float32]:
        """The same for `scans`."""
        return self._last.scans

    @property
    def last_contacts(self) -> NDArray[np.int64]:
        """The same for `contacts`."""
        return self._last.robots[..., _state.CONTACTS].astype(np.int64)

    @property
    def last_arrived(self) -> NDArray[np.bool_]:
        """[worlds, robots]: which robots had arrived by then."""
        arrived: NDArray[np.bool_] = self._last.robots[..., _state.OUTCOME] == _state.ARRIVED
        return arrived

    def render(self, world: int = 0, size: tuple[int, int] = PICTURE_SIZE) -> NDArray[np.uint8]:
        """[height, width, 3]: one world from above, in RGB."""
        return self._worlds.render(_checks.whole("world", world, 0, self.worlds - 1), _checks.size(size))
