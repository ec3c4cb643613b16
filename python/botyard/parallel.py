"""The navigation task for PettingZoo. `Navigation` describes its observations and actions."""

import os
from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import Space
from gymnasium.utils import EzPickle, seeding
from numpy.typing import NDArray
from pettingzoo import ParallelEnv  # type: ignore[import-untyped, unused-ignore]

from . import _checks, _spaces
from ._levels import Control, Level, Settings
from ._native import Error
from ._spaces import Floats
from .navigation import Navigation, Reward, default_reward

Infos: TypeAlias = dict[str, dict[str, Any]]


class ParallelNavigateEnv(ParallelEnv[str, Floats, Floats], EzPickle):  # type: ignore[misc, unused-ignore]
    """Each controlled robot is an agent. One that arrives or touches something leaves `agents`, and stands."""

    metadata: dict[str, Any] = {"name": "botyard_navigate_v0", "render_modes": _spaces.RENDER_MODES}

    def __init__(
        self,
        level: Level = "practice",
        control: Control = "all",
        set: Settings | None = None,
        reward: Reward = default_reward,
        step_seconds: float = 0.1,
        render_mode: str | None = None,
    ) -> None:
        EzPickle.__init__(self, level, control, set, reward, step_seconds, render_mode)
        self._task = Navigation(level, control=control, set=set, reward=reward, step_seconds=step_seconds)
        self.render_mode = _spaces.checked_render_mode(render_mode)
        self.metadata = self.metadata | {"render_fps": 1 / self._task.step_seconds}
        self.possible_agents = list(self._task.names)
        self.agents: list[str] = []
        self._numbers = {name: number for number, name in enumerate(self._task.names)}
        self._observation_spaces = list(map(_spaces.observation_space, self._task.observation_sizes))
        self._action_spaces = list(map(_spaces.action_space, self._task.action_sizes))
        self._generator = seeding.np_random()[0]

    def observation_space(self, agent: str) -> Space[Any]:
        return self._observation_spaces[self._numbers[agent]]

    def action_space(self, agent: str) -> Space[Any]:
        return self._action_spaces[self._numbers[agent]]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Floats], Infos]:
        if seed is not None:
            self._generator = seeding.np_random(_checks.seed(seed))[0]
        self._task.reset({0: _spaces.episode_seed(seed, self._generator)})
        self.agents = list(self.possible_agents)
        return self._observations(), {agent: {} for agent in self.agents}

    def step(
        self, actions: dict[str, Floats]
    ) -> tuple[dict[str, Floats], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        if not self.agents:
            raise RuntimeError("no episode is under way. Call reset()")
        outcome = self._task.step(self._rows(actions)[np.newaxis])
        numbers = {agent: self._numbers[agent] for agent in self.agents}
        observations = self._observations()
        rewards = {agent: float(outcome.rewards[0, number]) for agent, number in numbers.items()}
        terminated = {agent: bool(outcome.terminated[0, number]) for agent, number in numbers.items()}
        truncated = {agent: bool(outcome.truncated[0, number]) for agent, number in numbers.items()}
        infos = {
            agent: {"is_success": bool(outcome.success[0, number]), "contact": bool(outcome.contact[0, number])}
            for agent, number in numbers.items()
        }
        self.agents = [agent for agent in self.agents if not (terminated[agent] or truncated[agent])]
        return observations, rewards, terminated, truncated, infos

    def _rows(self, actions: dict[str, Floats]) -> NDArray[np.float64]:
        sizes = self._task.action_sizes
        rows = np.zeros((len(sizes), max(sizes)))
        for agent in self.agents:
            if agent not in actions:
                raise Error(f"there is no action for {agent}. Give one for each of `agents`")
            number = self._numbers[agent]
            *motion, turn = _checks.numbers(f"actions of {agent}", actions[agent], (), (sizes[number],))
            rows[number, : len(motion)] = motion
            rows[number, -1] = turn
        return rows

    def _observations(self) -> dict[str, Floats]:
        rows, sizes = self._task.observations[0], self._task.observation_sizes
        return {agent: rows[self._numbers[agent], : sizes[self._numbers[agent]]] for agent in self.agents}

    def render(self) -> NDArray[np.uint8] | None:
        return self._task.render() if self.render_mode else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the episode so far as a `.replay`, `.mp4`, `.gif` or `.html` file."""
        self._task.save(path)
