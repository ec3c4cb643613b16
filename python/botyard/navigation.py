"""Reaching a goal without a contact, as a task to learn. It needs only NumPy, and the environments are built on it."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native, _state
from ._levels import Control, Level, Settings, load
from .simulation import PICTURE_SIZE, VIDEO_FPS, VIDEO_SIZE

ARRIVAL_REWARD = 10.0
CONTACT_PENALTY = 10.0
PENALTY_FOR_A_SECOND = 0.1

# An observation begins with the goal (forward, left) and the velocity (forward, left, turn rate). The scan follows.
BEFORE_THE_SCAN = 5
# No floor is wider than 10 km, so this bounds all five.
BOUND = 2e4


@dataclass(frozen=True)
class Transition:
    """What a step did to each controlled robot. Arrays begin with the axes [worlds, robots]."""

    progress: NDArray[np.float64]
    """The metres by which it came nearer to its goal, as the crow flies."""
    arrived: NDArray[np.bool_]
    contact: NDArray[np.bool_]
    actions: NDArray[np.float64]
    observations: NDArray[np.float32]
    """Those after the step."""
    seconds: float


Reward: TypeAlias = Callable[[Transition], ArrayLike]


def default_reward(step: Transition) -> NDArray[np.float64]:
    """1 for each metre of progress, 10 for arriving, -10 for a contact, and -0.1 for each second."""
    ending = ARRIVAL_REWARD * (step.arrived & ~step.contact) - CONTACT_PENALTY * step.contact
    return np.asarray(step.progress + ending - PENALTY_FOR_A_SECOND * step.seconds, dtype=np.float64)


@dataclass(frozen=True)
class Outcome:
    """The result of a step. Arrays have the axes [worlds, robots]."""

    rewards: NDArray[np.float64]
    terminated: NDArray[np.bool_]
    """It arrived, touched something or broke down."""
    truncated: NDArray[np.bool_]
    """The level's time ran out first."""
    success: NDArray[np.bool_]
    """It arrived and has touched nothing."""
    contact: NDArray[np.bool_]


class Navigation:
    """Worlds in which each seed draws a start and a goal for the robots that you control.

    An observation is the goal in the robot's frame, its velocity in that frame, and its scan as shares of the range.
    It rests on the robot's odometry. An action is a speed and a turn rate, each from -1 to 1 as a share of the
    drive's limit; an omnidirectional drive takes forward, left and turn. It holds for `step_seconds`.
    """

    def __init__(
        self,
        level: Level = "practice",
        worlds: int = 1,
        *,
        control: Control = "all",
        set: Settings | None = None,
        reward: Reward = default_reward,
        step_seconds: float = 0.1,
        threads: int = 1,
    ) -> None:
        self.worlds = _checks.whole("worlds", worlds, 1, _checks.MOST_WORLDS)
        threads = _checks.whole("threads", threads, 1, _checks.MOST_THREADS)
        if not 0 < step_seconds < 1e6:
            raise _native.Error(f"step_seconds is {step_seconds}. Give a time above 0, such as 0.1")
        loaded = load(level, None, set, control, draws_trips=True)
        if not loaded.controlled:
            raise _native.Error('control names no robot. Name one, or give "all"')

        self._robots = loaded.controlled
        all_builds = loaded.robots
        builds = [all_builds[number] for number in self._robots]
        self.names = [build["name"] for build in builds]
        """Those of the controlled robots."""
        self.observation_sizes = [BEFORE_THE_SCAN + build["beams"] for build in builds]
        """For each. Zeros fill up an observation that is shorter than the longest."""
        self.action_sizes = [3 if build["is_omni"] else 2 for build in builds]
        """For each. Where they differ, all take 3, and those on wheels ignore the middle one."""
        self._ticks = max(1, math.floor(step_seconds * loaded.tick_rate + 0.5))
        self.step_seconds = self._ticks / loaded.tick_rate
        """As a whole number of ticks."""

        self._reward = reward
        self._ranges = np.array([[build["range"]] for build in builds], dtype=np.float32)
        self._limits = np.array(
            [[build["max_speed"], build["max_speed"] * build["is_omni"], build["max_turn_rate"]] for build in builds]
        )
        self._worlds = _native.Worlds(loaded, list(range(self.worlds)), threads, self.worlds == 1)
        self._state = _state.State(*self._worlds.observe())
        self.observations = self._observe(self._state)
        """[worlds, robots, observation]: the present ones."""

    def reset(self, seeds: Mapping[int, int]) -> None:
        """Starts some worlds again. `seeds` gives the new seed for each one's number."""
        pairs = sorted(
            (_checks.whole("a world's number", world, 0, self.worlds - 1), _checks.seed(seed))
            for world, seed in seeds.items()
        )
        if pairs:
            worlds = [world for world, _ in pairs]
            fresh = _state.State(*self._worlds.reset(pairs))
            self._state = self._state.with_rows(worlds, fresh)
            self.observations = self.observations.copy()
            self.observations[worlds] = self._observe(fresh)

    def step(self, actions: ArrayLike) -> Outcome:
        """Takes actions of the shape [worlds, robots, action]. No world starts again unless you reset it."""
        shape = (self.worlds, len(self._robots))
        checked = _checks.numbers("actions", actions, shape, (max(self.action_sizes),)).clip(-1, 1)
        shares = checked if checked.shape[-1] == 3 else checked[..., [0, 0, 1]]
        commands = np.ascontiguousarray(shares * self._limits)

        before = self._state.robots[:, self._robots]
        self._state = _state.State(*self._worlds.step(commands, self._ticks, True))
        after = self._state.robots[:, self._robots]
        self.observations = self._observe(self._state)

        goals = before[..., _state.GOAL]
        progress = distances(before, goals) - distances(after, goals)
        outcomes = after[..., _state.OUTCOME]
        arrived = outcomes == _state.ARRIVED
        contact = after[..., _state.CONTACTS] > before[..., _state.CONTACTS]
        just_arrived = arrived & (before[..., _state.OUTCOME] != _state.ARRIVED)
        transition = Transition(progress, just_arrived, contact, checked, self.observations, self.step_seconds)

        terminated = contact | ((outcomes != _state.UNDER_WAY) & (outcomes != _state.TIMEOUT))
        return Outcome(
            rewards=np.broadcast_to(np.asarray(self._reward(transition), dtype=np.float64), shape).copy(),
            terminated=terminated,
            truncated=(outcomes == _state.TIMEOUT) & ~terminated,
            success=arrived & (after[..., _state.CONTACTS] == 0),
            contact=contact,
        )

    def _observe(self, state: _state.State) -> NDArray[np.float32]:
        robots = state.robots[:, self._robots]
        believed = robots[..., _state.BELIEVED_POSE]
        velocities = robots[..., _state.VELOCITY]
        goal = in_frame(robots[..., _state.GOAL] - believed[..., :2], believed[..., 2])
        velocity = in_frame(velocities, robots[..., _state.POSE][..., 2])

        width = max(self.observation_sizes)
        observations = np.empty((*robots.shape[:2], width), dtype=np.float32)
        for column, values in enumerate((*goal, *velocity, velocities[..., 2])):
            observations[..., column] = values.clip(-BOUND, BOUND)
        scans = state.scans[:, self._robots, : width - BEFORE_THE_SCAN]
        # fmax also turns the NaN beyond a short scan into 0.
        observations[..., BEFORE_THE_SCAN:] = np.fmax(scans / self._ranges, 0)
        return observations

    def render(self, world: int = 0, size: tuple[int, int] = PICTURE_SIZE) -> NDArray[np.uint8]:
        """[height, width, 3]: one world from above, in RGB."""
        return self._worlds.render(_checks.whole("world", world, 0, self.worlds - 1), _checks.size(size))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        size: tuple[int, int] = VIDEO_SIZE,
        fps: float = VIDEO_FPS,
        speed: float = 1.0,
    ) -> None:
        """Writes a single world's episode so far, as `Simulation.save` does."""
        self._worlds.save(0, _native.Target(path, _checks.size(size), fps, speed))


def distances(robots: NDArray[np.float64], goals: NDArray[np.float64]) -> NDArray[np.float64]:
    offsets = goals - robots[..., _state.POSE][..., :2]
    return np.asarray(np.hypot(offsets[..., 0], offsets[..., 1]))


def in_frame(
    vectors: NDArray[np.float64], headings: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The parts forward and to the left."""
    cosine, sine = np.cos(headings), np.sin(headings)
    x, y = vectors[..., 0], vectors[..., 1]
    return cosine * x + sine * y, cosine * y - sine * x
