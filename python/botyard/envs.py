"""`botyard/Navigate-v0` for Gymnasium. `Navigation` describes its observations and actions."""

import os
import warnings
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle

from . import _checks, _spaces
from ._levels import Level, Settings, load
from ._spaces import Floats
from .navigation import Navigation, Reward, default_reward


def learner(level: Level, settings: Settings | None, robot: str | None) -> list[str]:
    if robot is not None:
        return [robot]
    # The level is loaded again, and warns then.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [load(level, None, settings).robots[0]["name"]]


class NavigateEnv(gymnasium.Env[Floats, Floats], EzPickle):
    """One robot learns, by default the level's first. The others keep their planners."""

    metadata: dict[str, Any] = {"render_modes": _spaces.RENDER_MODES, "render_fps": 10}

    def __init__(
        self,
        level: Level = "practice",
        robot: str | None = None,
        set: Settings | None = None,
        reward: Reward = default_reward,
        step_seconds: float = 0.1,
        render_mode: str | None = None,
    ) -> None:
        EzPickle.__init__(self, level, robot, set, reward, step_seconds, render_mode)
        control = learner(level, set, robot)
        self._task = Navigation(level, control=control, set=set, reward=reward, step_seconds=step_seconds)
        self.render_mode = _spaces.checked_render_mode(render_mode)
        self.metadata = self.metadata | {"render_fps": 1 / self._task.step_seconds}
        self.observation_space = _spaces.observation_space(self._task.observation_sizes[0])
        self.action_space = _spaces.action_space(self._task.action_sizes[0])
        self._is_under_way = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Floats, dict[str, Any]]:
        super().reset(seed=seed)
        self._task.reset({0: _spaces.episode_seed(seed, self.np_random)})
        self._is_under_way = True
        return self._task.observations[0, 0], {}

    def step(self, action: Floats) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        if not self._is_under_way:
            raise gymnasium.error.ResetNeeded("no episode is under way. Call reset()")
        checked = _checks.numbers("actions", action, (), (self._task.action_sizes[0],))
        outcome = self._task.step(checked[np.newaxis, np.newaxis])
        terminated, truncated = bool(outcome.terminated[0, 0]), bool(outcome.truncated[0, 0])
        self._is_under_way = not (terminated or truncated)
        info = {"is_success": bool(outcome.success[0, 0]), "contact": bool(outcome.contact[0, 0])}
        return self._task.observations[0, 0], float(outcome.rewards[0, 0]), terminated, truncated, info

    def render(self) -> Any:  # noqa: ANN401 - Gymnasium's type for a frame is a bare type variable.
        return self._task.render() if self.render_mode else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the episode so far as a `.replay`, `.mp4`, `.gif` or `.html` file."""
        self._task.save(path)
