"""The arrays in which the native half gives the state of worlds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import OUTCOMES

# The columns of a world's clock.
TIME, HAS_ENDED = 0, 1

# The columns of a robot's state.
POSE = slice(0, 3)
BELIEVED_POSE = slice(3, 6)
VELOCITY = slice(6, 9)
GOAL = slice(9, 11)
CONTACTS = 11
OUTCOME = 12

# The values of OUTCOME.
UNDER_WAY = -1
ARRIVED = OUTCOMES.index("arrived")
TIMEOUT = OUTCOMES.index("timeout")


class State(NamedTuple):
    """Each array has a row for each world. None is changed once it has been handed out."""

    clocks: NDArray[np.float64]
    robots: NDArray[np.float64]
    scans: NDArray[np.float32]

    def with_rows(self, worlds: list[int], rows: "State") -> "State":
        changed = State(self.clocks.copy(), self.robots.copy(), self.scans.copy())
        changed.clocks[worlds] = rows.clocks
        changed.robots[worlds] = rows.robots
        changed.scans[worlds] = rows.scans
        return changed
