"""`--mcap`, as two readers of others see it. BOTYARD names the binary."""

import csv
import math
import os
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from placing import heading, hits, into_map, is_on_a_wall
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

ROOM = Path(__file__).with_name("room.toml")


def by_mcap(path):
    with path.open("rb") as file:
        entries = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()]).iter_decoded_messages()
        return [(entry.channel.topic, entry.decoded_message) for entry in entries]


def by_rosbags(path):
    """Decodes by ROS's own definitions, and holds the bag's to those."""
    jazzy = get_typestore(Stores.ROS2_JAZZY)
    with AnyReader([path]) as bag:
        for topic in bag.connections:
            assert bag.typestore.hash_rihs01(topic.msgtype) == jazzy.hash_rihs01(topic.msgtype)
        return [(topic.topic, jazzy.deserialize_cdr(data, topic.msgtype)) for topic, _, data in bag.messages()]


def record(folder, read, *arguments):
    bag, trace = folder / "run.mcap", folder / "trace.csv"
    subprocess.run([os.environ["BOTYARD"], "run", *arguments, "--mcap", bag, "--trace", trace], check=True)
    topics = defaultdict(list)
    for topic, message in read(bag):
        topics[topic].append(message)
    return topics, list(csv.DictReader(trace.read_text().splitlines()))


def stamp(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


@pytest.mark.parametrize("read", [by_mcap, by_rosbags])
def test_the_poses_of_every_robot_equal_the_trace(tmp_path, read):
    topics, trace = record(tmp_path, read, "one-door")
    names = {row["name"] for row in trace}
    assert len(names) > 1
    for name in names:
        rows = [row for row in trace if row["name"] == name]
        for row, message in zip(rows, topics[f"/{name}/ground_truth"], strict=True):
            pose = message.pose.pose
            found = [stamp(message), pose.position.x, pose.position.y, message.twist.twist.angular.z]
            assert found == pytest.approx([float(row[key]) for key in ("t", "x", "y", "omega")], abs=1e-6)
            assert abs(math.remainder(heading(pose.orientation) - float(row["heading"]), math.tau)) < 1e-6


@pytest.mark.parametrize("read", [by_mcap, by_rosbags])
def test_every_scan_lands_on_the_map(tmp_path, read):
    topics, _ = record(tmp_path, read, ROOM, "--planner", "navigator")
    plain = "clock map cmd_vel scan rear_left odom ground_truth goal_pose tf tf_static"
    assert set(topics) == {f"/{name}" for name in plain.split()}
    moving = {stamp(message.transforms[0]): message.transforms for message in topics["/tf"]}
    for scan in topics["/scan"] + topics["/rear_left"]:
        transforms = [*moving[stamp(scan)], *topics["/tf_static"][0].transforms]
        for hit in hits(scan):
            assert is_on_a_wall(into_map(hit, scan.header.frame_id, transforms), topics["/map"][0])
    assert sum(len(hits(scan)) for scan in topics["/rear_left"]) > 1000
    assert math.inf in topics["/scan"][0].ranges


def test_wheels_measure_no_sideways_speed_and_odometry_has_its_noise(tmp_path):
    topics, _ = record(tmp_path, by_mcap, ROOM, "--planner", "navigator", "--set", "defaults.odometry_noise=0.001")
    measured, true = ([message.twist.twist for message in topics[name]] for name in ("/odom", "/ground_truth"))
    assert max(abs(twist.angular.z * twist.linear.x) for twist in true) > 0.1
    assert max(abs(twist.linear.y) for twist in true) < 1e-3
    assert {twist.linear.y for twist in measured} == {0}
    assert max(abs(ours.linear.x - truth.linear.x) for ours, truth in zip(measured, true, strict=True)) > 0.005
