"""What the Gymnasium and the PettingZoo environments share."""

from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import NDArray

from ._native import Error
from .navigation import BEFORE_THE_SCAN, BOUND

Floats: TypeAlias = NDArray[np.float32]

RENDER_MODES = ["rgb_array"]
EPISODE_SEEDS = 2**63


def observation_space(size: int) -> Space[Any]:
    low = np.zeros(size, dtype=np.float32)
    high = np.ones(size, dtype=np.float32)
    low[:BEFORE_THE_SCAN] = -BOUND
    high[:BEFORE_THE_SCAN] = BOUND
    return Box(low, high, dtype=np.float32)


def action_space(size: int) -> Space[Any]:
    return Box(-1.0, 1.0, (size,), dtype=np.float32)


def checked_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise Error(f'render_mode is {mode!r}. Give "rgb_array" or None')
    return mode


def episode_seed(seed: int | None, generator: np.random.Generator) -> int:
    """A seed that is given is the level's, so `botyard run --seed` shows a fleet's same trip."""
    return int(generator.integers(EPISODE_SEEDS)) if seed is None else seed
