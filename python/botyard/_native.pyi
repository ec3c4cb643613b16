from os import PathLike
from typing import Protocol, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import NDArray

VERSION: str
OUTCOMES: list[str]

_Arrays: TypeAlias = tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float32]]

class Error(ValueError): ...

class Build(TypedDict):
    name: str
    is_omni: bool
    max_speed: float
    max_turn_rate: float
    beams: int
    range: float

class _Request(Protocol):
    path: str | None
    text: str
    seed: int | None
    sets: list[tuple[str, str]]
    control: list[str] | None
    draws_trips: bool

@final
class Target:
    def __init__(self, path: str | PathLike[str], size: tuple[int, int], fps: float, speed: float) -> None: ...

@final
class Level:
    controlled: list[int]
    seed: int
    tick_rate: float
    warnings: list[str]
    robots: list[Build]
    def __init__(self, request: _Request) -> None: ...
    def run(self, threads: int, target: Target | None) -> str: ...

@final
class Worlds:
    def __init__(self, loaded: Level, seeds: list[int], threads: int, keeps_moves: bool) -> None: ...
    def observe(self) -> _Arrays: ...
    def step(self, commands: NDArray[np.float64], ticks: int, is_in_robots_frame: bool) -> _Arrays: ...
    def reset(self, seeds: list[tuple[int, int]]) -> _Arrays: ...
    def report(self, world: int) -> str: ...
    def render(self, world: int, size: tuple[int, int]) -> NDArray[np.uint8]: ...
    def save(self, world: int, target: Target) -> None: ...

def main(arguments: list[str]) -> int: ...
