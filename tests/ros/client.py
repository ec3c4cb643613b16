"""A ROS 2 client on Eclipse's Cyclone DDS. It shares no code with Botyard."""

import socket

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import make_idl_struct
from cyclonedds.idl.types import array, float32, float64, int8, int32, sequence, uint32
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from cyclonedds.util import duration


def message(kind, **fields):
    package, name = kind.split("/")
    return make_idl_struct(name, f"{package}::msg::dds_::{name}_", fields, dataclassify=True)


Time = message("builtin_interfaces/Time", sec=int32, nanosec=uint32)
Header = message("std_msgs/Header", stamp=Time, frame_id=str)
Clock = message("rosgraph_msgs/Clock", clock=Time)
Point = message("geometry_msgs/Point", x=float64, y=float64, z=float64)
Vector3 = message("geometry_msgs/Vector3", x=float64, y=float64, z=float64)
Quaternion = message("geometry_msgs/Quaternion", x=float64, y=float64, z=float64, w=float64)
Pose = message("geometry_msgs/Pose", position=Point, orientation=Quaternion)
PoseStamped = message("geometry_msgs/PoseStamped", header=Header, pose=Pose)
Twist = message("geometry_msgs/Twist", linear=Vector3, angular=Vector3)
TwistStamped = message("geometry_msgs/TwistStamped", header=Header, twist=Twist)
Transform = message("geometry_msgs/Transform", translation=Vector3, rotation=Quaternion)
TransformStamped = message("geometry_msgs/TransformStamped", header=Header, child_frame_id=str, transform=Transform)
TFMessage = message("tf2_msgs/TFMessage", transforms=sequence[TransformStamped])
Odometry = message(
    "nav_msgs/Odometry",
    header=Header,
    child_frame_id=str,
    pose=message("geometry_msgs/PoseWithCovariance", pose=Pose, covariance=array[float64, 36]),
    twist=message("geometry_msgs/TwistWithCovariance", twist=Twist, covariance=array[float64, 36]),
)
MapMetaData = message(
    "nav_msgs/MapMetaData", map_load_time=Time, resolution=float32, width=uint32, height=uint32, origin=Pose
)
OccupancyGrid = message("nav_msgs/OccupancyGrid", header=Header, info=MapMetaData, data=sequence[int8])
LaserScan = message(
    "sensor_msgs/LaserScan",
    header=Header,
    **dict.fromkeys(["angle_min", "angle_max", "angle_increment", "time_increment", "scan_time"], float32),
    range_min=float32,
    range_max=float32,
    ranges=sequence[float32],
    intensities=sequence[float32],
)

# ROS's profiles: its default, that for sensor data, and that of a map.
RELIABLE = Qos(Policy.Reliability.Reliable(duration(seconds=1)), Policy.History.KeepLast(200))
SENSOR_DATA = Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(5))
LATCHED = Qos(Policy.Durability.TransientLocal, base=RELIABLE)


def twist(speed, turn_rate, sideways=0.0):
    return Twist(Vector3(speed, sideways, 0.0), Vector3(0.0, 0.0, turn_rate))


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def taken(reader):
    """The messages that have come, without DDS's notices of writers that left."""
    return [sample for sample in reader.take(1000) if sample.sample_info.valid_data]


class Node:
    def __init__(self, domain=0):
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            raise RuntimeError("this opens DDS sockets. Run it through tests/ros/isolated")
        self.participant = DomainParticipant(domain)

    def subscribe(self, name, kind, qos=RELIABLE):
        return DataReader(self.participant, Topic(self.participant, f"rt{name}", kind), qos)

    def advertise(self, name, kind=Twist):
        return DataWriter(self.participant, Topic(self.participant, f"rt{name}", kind), RELIABLE)
