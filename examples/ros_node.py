#!/usr/bin/env python3
"""A ROS 2 node that drives a robot to its goal, and steers away from what its scan shows.

botyard run practice --planner ros --ros &
python3 examples/ros_node.py

With several robots, start one for each: python3 examples/ros_node.py --ros-args -r __ns:=/r0
"""

import cmath
import contextlib
import math

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

SPEED = 0.5
TURN_GAIN = 1.5
# Hits within this many metres push the robot away, the nearer the harder.
REACH = 1.0
PUSH = 3.0


class Driver:
    """Places and directions are complex numbers."""

    def __init__(self, node: Node) -> None:
        self.goal: complex | None = None
        self.place: complex | None = None
        self.heading = 0.0
        self.commands = node.create_publisher(Twist, "cmd_vel", 10)
        node.create_subscription(PoseStamped, "goal_pose", self.on_goal, 10)
        node.create_subscription(Odometry, "odom", self.on_odometry, 10)
        node.create_subscription(LaserScan, "scan", self.on_scan, qos_profile_sensor_data)

    def on_goal(self, goal: PoseStamped) -> None:
        # The goal is in `map`, which is the same as `odom` until the odometry drifts.
        self.goal = complex(goal.pose.position.x, goal.pose.position.y)

    def on_odometry(self, odometry: Odometry) -> None:
        pose = odometry.pose.pose
        self.place = complex(pose.position.x, pose.position.y)
        self.heading = 2 * math.atan2(pose.orientation.z, pose.orientation.w)

    def on_scan(self, scan: LaserScan) -> None:
        if self.goal is None or self.place is None:
            return
        pull = cmath.rect(1, cmath.phase(self.goal - self.place) - self.heading)
        bearing = cmath.phase(pull + push(scan))
        command = Twist()
        command.linear.x = SPEED * max(math.cos(bearing), 0.0)
        command.angular.z = TURN_GAIN * bearing
        self.commands.publish(command)


def push(scan: LaserScan) -> complex:
    """Away from the nearest hit, in the robot's frame."""
    distance, beam = min((max(distance, 0.0), beam) for beam, distance in enumerate(scan.ranges))
    return -cmath.rect(PUSH * max(REACH - distance, 0.0), scan.angle_min + beam * scan.angle_increment)


def main() -> None:
    rclpy.init()
    node = Node("driver")
    Driver(node)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
