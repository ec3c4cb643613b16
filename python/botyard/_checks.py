"""Checks of what callers pass in."""

import operator
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error

SEEDS = 2**64
MOST_THREADS = 1024
MOST_WORLDS = 65_536
MOST_PIXELS = 2**31


def whole(name: str, value: SupportsIndex, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not least <= number <= most:
        raise Error(f"{name} is {number}. Give a number from {least} to {most}")
    return number


def seed(value: SupportsIndex) -> int:
    return whole("the seed", value, 0, SEEDS - 1)


def size(value: tuple[int, int]) -> tuple[int, int]:
    width, height = value
    return whole("the width", width, 0, MOST_PIXELS), whole("the height", height, 0, MOST_PIXELS)


def numbers(name: str, values: ArrayLike, shape: tuple[int, ...], widths: tuple[int, ...]) -> NDArray[np.float64]:
    """`values` as an array of finite numbers that has `shape`, and then one of `widths`."""
    try:
        array = np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as cause:
        raise Error(f"the {name} are not an array of numbers: {cause}") from None
    if array.ndim == 0 or array.shape[:-1] != shape or array.shape[-1] not in widths:
        wanted = " or ".join(str((*shape, width)) for width in widths)
        raise Error(f"the {name} have the shape {array.shape}. Give the shape {wanted}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise Error(f"the {name} hold {array[tuple(place)]} at {place}. Give finite numbers")
    return array
