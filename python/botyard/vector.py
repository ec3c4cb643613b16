"""The vector form of `botyard/Navigate-v0`. Unlike the single one, it needs Gymnasium 1.1."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle, seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from . import _checks, _spaces
from ._levels import Level, Settings
from ._native import Error
from ._spaces import Floats
from .envs import NavigateEnv, learner
from .navigation import Navigation, Reward, default_reward

Flags: TypeAlias = NDArray[np.bool_]


class NavigateVectorEnv(VectorEnv[Floats, Floats, NDArray[Any]], EzPickle):
    """Many of `NavigateEnv` in one batch. It gives exactly what Gymnasium's `SyncVectorEnv` of them would."""

    def __init__(
        self,
        num_envs: int = 1,
        level: Level = "practice",
        robot: str | None = None,
        set: Settings | None = None,
        reward: Reward = default_reward,
        step_seconds: float = 0.1,
        render_mode: str | None = None,
        threads: int = 1,
    ) -> None:
        EzPickle.__init__(self, num_envs, level, robot, set, reward, step_seconds, render_mode, threads)
        control = learner(level, set, robot)
        self._task = Navigation(
            level, num_envs, control=control, set=set, reward=reward, step_seconds=step_seconds, threads=threads
        )
        self.num_envs = num_envs
        self.render_mode = _spaces.checked_render_mode(render_mode)
        self.metadata = NavigateEnv.metadata | {
            "render_fps": 1 / self._task.step_seconds,
            "autoreset_mode": AutoresetMode.NEXT_STEP,
        }
        self.single_observation_space = _spaces.observation_space(self._task.observation_sizes[0])
        self.single_action_space = _spaces.action_space(self._task.action_sizes[0])
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._generators = [seeding.np_random()[0] for _ in range(num_envs)]
        self._ended: Flags | None = None

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        """World i gets `seed + i`, unless there is a seed for each. `options["reset_mask"]` picks some."""
        seeds = self._seeds(seed)
        mask = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs)), dtype=np.bool_)
        worlds = np.flatnonzero(mask).tolist()
        for world in worlds:
            if seeds[world] is not None:
                self._generators[world] = seeding.np_random(seeds[world])[0]
        self._task.reset({world: _spaces.episode_seed(seeds[world], self._generators[world]) for world in worlds})
        self._ended = ~mask if self._ended is None else self._ended & ~mask
        return self._task.observations[:, 0], {}

    def _seeds(self, seed: int | Sequence[int | None] | None) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence):
            return [_checks.seed(seed) + world for world in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise Error(f"there are {len(seed)} seeds for {self.num_envs} environments. Give one, or one for each")
        return list(seed)

    def step(self, actions: Floats) -> tuple[Floats, NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        """A world that ended on the step before starts again, and ignores its action."""
        if self._ended is None:
            raise gymnasium.error.ResetNeeded("no episode is under way. Call reset()")
        checked = _checks.numbers("actions", actions, (self.num_envs,), (self._task.action_sizes[0],))
        outcome = self._task.step(checked[:, np.newaxis])
        restarting = np.flatnonzero(self._ended).tolist()
        self._task.reset({world: _spaces.episode_seed(None, self._generators[world]) for world in restarting})

        stepped = ~self._ended
        terminated = outcome.terminated[:, 0] & stepped
        truncated = outcome.truncated[:, 0] & stepped
        self._ended = terminated | truncated
        info = {
            "is_success": outcome.success[:, 0] & stepped,
            "_is_success": stepped,
            "contact": outcome.contact[:, 0] & stepped,
            "_contact": stepped,
        }
        rewards = np.where(stepped, outcome.rewards[:, 0], 0.0)
        return self._task.observations[:, 0], rewards, terminated, truncated, info

    def render(self) -> tuple[Any, ...] | None:
        return tuple(map(self._task.render, range(self.num_envs))) if self.render_mode else None
