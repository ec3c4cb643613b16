"""Places scans on a map through transforms, as a ROS node does."""

import cmath
import math


def heading(quaternion):
    return 2 * math.atan2(quaternion.z, quaternion.w)


def into_map(point, frame, transforms):
    """`point` is a complex number."""
    parents = {transform.child_frame_id: transform for transform in transforms}
    while frame != "map":
        step = parents[frame].transform
        point = point * cmath.rect(1, heading(step.rotation)) + complex(step.translation.x, step.translation.y)
        frame = parents[frame].header.frame_id
    return point


def hits(scan):
    beams = enumerate(scan.ranges)
    return [cmath.rect(far, scan.angle_min + beam * scan.angle_increment) for beam, far in beams if math.isfinite(far)]


def is_on_a_wall(point, grid):
    """Whether there are both occupied and free cells within one cell of it."""
    origin = grid.info.origin.position
    cell = (point - complex(origin.x, origin.y)) / grid.info.resolution
    columns = [x for x in range(int(cell.real) - 1, int(cell.real) + 2) if 0 <= x < grid.info.width]
    rows = [y for y in range(int(cell.imag) - 1, int(cell.imag) + 2) if 0 <= y < grid.info.height]
    return {int(grid.data[y * grid.info.width + x]) for x in columns for y in rows} == {0, 100}
