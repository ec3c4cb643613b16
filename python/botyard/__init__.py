"""A fast, repeatable multi-robot simulator.

`run` runs a level to its end, `Simulation` steps one world and `Batch` many. `Navigation` makes a learning task of a
level. It is also the Gymnasium environment `botyard/Navigate-v0`, and PettingZoo's `parallel_env`.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ._levels import Level
from ._native import VERSION, Error
from .batch import Batch
from .navigation import Navigation, Outcome, Transition, default_reward
from .simulation import Simulation, run

if TYPE_CHECKING:
    from .parallel import ParallelNavigateEnv

__version__ = VERSION
__all__ = [
    "Batch",
    "Error",
    "Level",
    "Navigation",
    "Outcome",
    "Simulation",
    "Transition",
    "default_reward",
    "parallel_env",
    "run",
]


def parallel_env(level: Level = "practice", **options: Any) -> "ParallelNavigateEnv":  # noqa: ANN401
    """A PettingZoo environment in which each robot is an agent. `ParallelNavigateEnv` lists the options."""
    if find_spec("pettingzoo") is None:
        raise ImportError("parallel_env needs PettingZoo. Run: pip install pettingzoo")
    from .parallel import ParallelNavigateEnv

    return ParallelNavigateEnv(level, **options)


def _register() -> None:
    import gymnasium

    gymnasium.register(
        "botyard/Navigate-v0",
        entry_point="botyard.envs:NavigateEnv",
        vector_entry_point="botyard.vector:NavigateVectorEnv",
    )


if find_spec("gymnasium") is not None:
    _register()
