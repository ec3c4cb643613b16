"""`--ros`, driven from Cyclone DDS. Run these through `isolated`; BOTYARD names the binary."""

import cmath
import csv
import itertools
import json
import math
import os
import subprocess
import time
from pathlib import Path

import client
import pytest
from client import LATCHED, SENSOR_DATA, seconds, taken, twist
from placing import heading, hits, into_map, is_on_a_wall

ROOM = Path(__file__).with_name("room.toml")
DOMAINS = itertools.count(1)


def until(probe):
    deadline = time.monotonic() + 60
    while not (found := probe()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def latest(reader):
    return until(lambda: taken(reader))[-1]


class Site:
    """A node and a run of Botyard, in a domain of their own."""

    def __init__(self, folder):
        self.folder, self.domain, self.process = folder, next(DOMAINS), None
        self.node = client.Node(self.domain)

    def start(self, level, *flags):
        files = ["--json", "report.json", "--trace", "trace.csv", "--junit", "junit.xml", "--replay", "run.replay"]
        self.process = subprocess.Popen(
            [os.environ["BOTYARD"], "run", level, "--ros", *files, *flags],
            cwd=self.folder,
            env=os.environ | {"ROS_DOMAIN_ID": str(self.domain)},
            stderr=subprocess.PIPE,
            text=True,
        )

    def is_running(self):
        return self.process.poll() is None

    def report(self):
        self.errors = self.process.communicate(timeout=120)[1]
        assert self.process.returncode in (0, 1), self.errors
        return json.loads((self.folder / "report.json").read_text())[0]

    def trace(self, name):
        rows = csv.DictReader((self.folder / "trace.csv").read_text().splitlines())
        return [row for row in rows if row["name"] == name]


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    yield site
    site.process.kill()
    site.process.wait()


def steer(odometry, scan, goal):
    """Toward the goal, and away from what is near."""
    pose = odometry.pose.pose
    to_goal = complex(goal.x - pose.position.x, goal.y - pose.position.y) / cmath.rect(1, heading(pose.orientation))
    near = [hit for hit in hits(scan) if abs(hit) < 1]
    push = sum(-hit / abs(hit) * (1 - abs(hit)) for hit in near) * 4 / max(len(near), 1)
    bearing = cmath.phase(to_goal / abs(to_goal) + push)
    return twist(0.5 * max(math.cos(bearing), 0), 1.5 * bearing)


def test_a_node_drives_round_a_pillar_by_scan_and_odometry(site):
    scans = site.node.subscribe("/scan", client.LaserScan, SENSOR_DATA)
    odometry = site.node.subscribe("/odom", client.Odometry)
    goals = site.node.subscribe("/goal_pose", client.PoseStamped)
    commands = site.node.advertise("/cmd_vel")
    site.start(ROOM)

    goal, pose = latest(goals).pose.position, latest(odometry)
    while site.is_running():
        pose = [pose, *taken(odometry)][-1]
        for scan in taken(scans)[-1:]:
            commands.write(steer(pose, scan, goal))
        time.sleep(0.01)
    assert site.report()["failures"] == []
    assert max(float(row["y"]) for row in site.trace("r0")) > 4.6


def test_a_late_joiner_places_mounted_scans_on_the_map(site):
    site.start(ROOM)
    clock = site.node.subscribe("/clock", client.Clock, SENSOR_DATA)
    commands = site.node.advertise("/cmd_vel")
    truth = site.node.subscribe("/ground_truth", client.Odometry)

    def has_driven_a_way():
        commands.write(twist(0.4, 0.1))
        return any(message.pose.pose.position.x > 0.2 for message in taken(truth))

    until(has_driven_a_way)
    late = client.Node(site.domain)
    grid = latest(late.subscribe("/map", client.OccupancyGrid, LATCHED))
    fixed = latest(late.subscribe("/tf_static", client.TFMessage, LATCHED)).transforms
    transforms = late.subscribe("/tf", client.TFMessage)
    moving = {seconds(message.transforms[0].header.stamp): message.transforms for message in [latest(transforms)]}
    for topic in ("/scan", "/rear_left"):
        scan = latest(late.subscribe(topic, client.LaserScan))
        while seconds(scan.header.stamp) not in moving:
            moving |= {
                seconds(each.transforms[0].header.stamp): each.transforms for each in until(lambda: taken(transforms))
            }
        chain = [*fixed, *moving[seconds(scan.header.stamp)]]
        assert len(hits(scan)) > 20
        assert all(is_on_a_wall(into_map(hit, scan.header.frame_id, chain), grid) for hit in hits(scan))
    assert seconds(latest(clock).clock) > 1
    assert abs(into_map(0, "odom", chain)) > 1e-4, "the odometry has not drifted"


def test_the_run_begins_at_the_first_command_and_the_robot_stops_when_they_end(site):
    site.start(ROOM, "--set", "time_limit=2", "--ros-stamped", "--ros-no-map")
    goals = site.node.subscribe("/goal_pose", client.PoseStamped)
    transforms = site.node.subscribe("/tf", client.TFMessage)
    maps = site.node.subscribe("/map", client.OccupancyGrid, LATCHED)
    commands = site.node.advertise("/cmd_vel", client.TwistStamped)
    until(lambda: seconds(latest(goals).header.stamp) > 3)
    assert [each.child_frame_id for each in latest(transforms).transforms] == ["base_link"]
    assert not taken(maps)

    until(commands.get_matched_subscriptions)
    commands.write(client.TwistStamped(client.Header(client.Time(0, 0), "base_link"), twist(0.5, 0.0)))
    report = site.report()
    assert report["time"] == 2
    # Half a second at 0.5 m/s: what speeding up loses, braking gives back.
    assert report["robots"][0]["path_length"] == pytest.approx(0.25, abs=0.02)


def test_nan_is_a_stop_and_a_warning(site):
    site.start(ROOM, "--set", "time_limit=1")
    commands = site.node.advertise("/cmd_vel")
    until(lambda: commands.write(twist(1.0, math.nan)) or not site.is_running())
    robot = site.report()["robots"][0]
    assert (robot["outcome"], robot["path_length"]) == ("timeout", pytest.approx(0, abs=1e-6))
    assert site.errors.count("/cmd_vel: a command at 0.00 s holds NaN") == 1


def test_without_a_command_the_run_fails_and_names_the_topic(site):
    site.start(ROOM, "--ros-wait", "0.5")
    robot = site.report()["robots"][0]
    assert robot["outcome"] == "error"
    assert "geometry_msgs/msg/Twist on /cmd_vel" in robot["reason"]
    assert "/cmd_vel" in (site.folder / "junit.xml").read_text()


def test_several_robots_have_their_own_topics_among_scheduled_ones_and_people(site):
    (site.folder / "hall.toml").write_text("""
        world.size = [12, 9]
        people.count = 2
        expect.max_contacts = "any"
        robot = [
          { start = [1, 1], goal = [2, 1], planner = "ros", name = "fork-lift", max_speed = 0.5 },
          { start = [1, 3], goal = [1, 4], planner = "ros", drive = "omni", max_speed = 0.5 },
          { start = [8, 8], goal = [10, 8] },
        ]""")
    site.start("hall.toml", "--pace", "2")
    assert latest(site.node.subscribe("/r1/tf_static", client.TFMessage, LATCHED)).transforms
    ahead, aside = site.node.advertise("/fork_lift/cmd_vel"), site.node.advertise("/r1/cmd_vel")
    until(lambda: ahead.write(twist(0.3, 0.0)) or aside.write(twist(0.0, 0.0, 0.3)) or not site.is_running())
    assert [robot["outcome"] for robot in site.report()["robots"]] == ["arrived"] * 3
