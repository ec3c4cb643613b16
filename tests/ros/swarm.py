"""The load for the benchmark: answers each scan of N robots with a command, until its input closes.

Then it prints the pace of ROS's clock and the scans that it got in a second, since the robots began to move.
"""

import select
import sys
import time

from client import SENSOR_DATA, Clock, LaserScan, Node, Odometry, seconds, taken, twist

node = Node()
names = [f"/r{number}" for number in range(int(sys.argv[1]))]
clock = node.subscribe("/clock", Clock, SENSOR_DATA)
scans = [node.subscribe(f"{name}/scan", LaserScan, SENSOR_DATA) for name in names]
commands = [node.advertise(f"{name}/cmd_vel") for name in names]
# A real stack listens to these too, so Botyard has to send them.
odometry = [node.subscribe(f"{name}/odom", Odometry, SENSOR_DATA) for name in names]

readings, count = [], 0
while not select.select([sys.stdin], [], [], 0.02)[0]:
    if not all(command.get_matched_subscriptions() for command in commands) and not readings:
        continue
    for scan, command in zip(scans, commands, strict=True):
        for _ in taken(scan):
            count += 1
            command.write(twist(0.5, 2.0))
    readings += [(time.monotonic(), seconds(tick.clock), count) for tick in taken(clock)[-1:]]

real, simulated, received = (last - first for first, last in zip(readings[1], readings[-1], strict=True))
print(simulated / real, received / real)
