"""From Python's ways to give a level to a loaded one."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _checks, _native

Level: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""A built-in level's name, the path of a level or a map, or a dict with the keys of a level's file."""

Settings: TypeAlias = Mapping[str, Any]
"""Dotted keys and their values, as `--set` takes them."""

Control: TypeAlias = Iterable[str] | Literal["all"] | None
"""The names of the robots that Python drives."""

DEEPEST_NESTING = 40


@dataclass
class Request:
    path: str | None
    text: str
    seed: int | None
    sets: list[tuple[str, str]]
    control: list[str] | None
    draws_trips: bool


def toml(value: object, where: str, depth: int = 0) -> str:
    """A value as TOML on one line. `where` names it in an error."""
    if depth > DEEPEST_NESTING:
        raise _native.Error(f"{where} is nested too deeply. Check that it does not hold itself")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)

    if isinstance(value, Mapping):
        return "{ " + ", ".join(assignments(value, f"{where}.", depth + 1)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml(item, f"{where}[{index}]", depth + 1) for index, item in enumerate(value)) + "]"
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return repr(value)
    raise _native.Error(f"{where} is {value!r}. Give a number, a string, a boolean, a list or a dict")


def assignments(table: Mapping[str, Any], prefix: str, depth: int) -> list[str]:
    """A key whose value is None is left out."""
    given = ((str(key), value) for key, value in table.items() if value is not None)
    return [f"{toml(key, prefix)} = {toml(value, prefix + key, depth)}" for key, value in given]


def names(control: Control) -> list[str] | None:
    """None stands for all."""
    if isinstance(control, str):
        return None if control == "all" else [control]
    listed = [] if control is None else list(control)
    if len(set(listed)) < len(listed):
        raise _native.Error(f"control names a robot twice: {listed}. Name each once")
    return listed


def load(
    level: Level, seed: int | None, settings: Settings | None, control: Control = None, draws_trips: bool = False
) -> _native.Level:
    if isinstance(level, Mapping):
        path, text = None, "\n".join(assignments(level, "", 0))
    elif isinstance(level, str | os.PathLike):
        path, text = os.fspath(level), ""
    else:
        raise TypeError(f"a level is a name, a path or a dict, not {level!r}")

    sets = [(key, toml(value, key)) for key, value in (settings or {}).items()]
    checked_seed = None if seed is None else _checks.seed(seed)
    loaded = _native.Level(Request(path, text, checked_seed, sets, names(control), draws_trips))
    for warning in loaded.warnings:
        warnings.warn(warning, stacklevel=3)
    return loaded
