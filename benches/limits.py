"""The largest inputs past each limit, under a cap on memory and time."""

import resource
import struct
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Iterable

from harness import Bench, header, row

MEMORY_BYTES = 4_000_000_000
SECONDS = 10
MIB = 1 << 20
LEVEL = "world.size = [9999, 9999]\n"
ROBOT = "robot = [{ start = [1, 1] }]\n"
STATIONS = "station = [{ name = 'a', at = [2, 2] }, { name = 'b', at = [4, 4] }]\n"
BALL = "<collision><geometry><sphere><radius>1</radius></sphere></geometry></collision>"

Content = Callable[[], str | bytes]


def listed(key: str, items: Iterable[str]) -> str:
    return f"{key} = [{','.join(items)}]\n"


def fleet(count: int) -> str:
    return listed("robot", (f"{{start=[{1 + i % 200},{1 + i // 200}]}}" for i in range(count)))


def png(side: int, depth: int, kind: int, rows: Iterable[bytes]) -> bytes:
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    packer = zlib.compressobj(1)
    data = b"".join(packer.compress(b"\0" + line) for line in rows) + packer.flush()
    head = b"IHDR" + struct.pack(">IIBBBBB", side, side, depth, kind, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(head) + chunk(b"IDAT" + data) + chunk(b"IEND")


def chequered(dark: bytes, light: bytes) -> Iterable[bytes]:
    return [(dark + light) * 5000, (light + dark) * 5000] * 5000


def replay(length: int, body: bytes) -> bytes:
    return b"\x89Botyard replay\n\1\0\0\0" + zlib.compress(b"S" + struct.pack("<I", length) + body, 1)


def empty_walls() -> bytes:
    """A scene whose list of walls has 2^27 - 128 entries of one byte each."""
    body = b"\0\0\0" + struct.pack("<5d", 0.02, 0, 0, 9, 9) + b"\x80\xff\xff\x3f" + bytes(128 * MIB - 128)
    return replay(len(body), body)


def includes(name: str, count: int, filler: str = "") -> str:
    return f"<sdf><model>{filler}{f'<include><uri>{name}</uri></include>' * count}</model></sdf>"


LEVELS: dict[str, Content] = {
    "size": lambda: "#" * (16 * MIB + 1),
    "nesting": lambda: "a = " + "[" * MIB,
    "dotted": lambda: "a." * MIB + "a = 1",
    "entries": lambda: listed("a", ["{" + "a." * 70 + "a=1}"] * 110_000),
    "tables": lambda: listed("ball", ["{" + "a." * 70 + "a=1}"] * 13_900),
    "robots": lambda: LEVEL + listed("robot", ["{}"] * 999_000),
    "obstacles": lambda: LEVEL + ROBOT + "[[obstacle]]\n" * 999_000,
    "balls": lambda: LEVEL + ROBOT + listed("ball", ["1"] * 1_999_000),
    "points": lambda: LEVEL + ROBOT + "[[obstacle]]\nshape = 'wall'\n" + listed("points", ["[1,1]"] * 600_000),
    "goals": lambda: LEVEL + fleet(20_000) + listed("defaults.goals", ["[1,1]"] * 600_000),
    "text": lambda: LEVEL + fleet(20_000) + f"defaults.name = '{'x' * 15 * MIB}'",
    "parameters": lambda: LEVEL + fleet(20_000) + "[defaults.planner]\n" + "".join(f"k{i}=0\n" for i in range(MIB)),
    "beams": lambda: LEVEL + fleet(20_000) + "defaults.sensor.beams = 10000",
    "ticks": lambda: LEVEL + ROBOT + "time_limit = 1e9",
    "fleet": lambda: LEVEL + "fleet.count = 2000000000",
    "fleet-goals": lambda: LEVEL + "fleet = { count = 20000, goals = 2000000000 }",
    "fleet-room": lambda: "world.size = [60, 60]\nfleet.count = 20000",
    "people": lambda: LEVEL + ROBOT + "people.count = 2000000000",
    "stations": lambda: LEVEL + ROBOT + listed("station", ["{at=[1,1]}"] * 300_000),
    "sensors": lambda: LEVEL + fleet(20_000) + listed("defaults.sensors", ["{}"] * 500_000),
    "corners": lambda: LEVEL + fleet(20_000) + listed("defaults.footprint", ["[1,1]"] * 600_000),
    "flows": lambda: LEVEL + ROBOT + STATIONS + listed("flow", ["{from='a',to='b'}"] * 300_000),
    "jobs": lambda: LEVEL + ROBOT + STATIONS + "flow = [{ from = 'a', to = 'b', per_hour = 1e12 }]",
    "floor": lambda: ROBOT + "world.size = [1e9, 1e9]",
}

MAPS: dict[str, Content] = {
    "size.yaml": lambda: "#" * (MIB + 1),
    "nesting.yaml": lambda: "a: " + "[" * (MIB - 9),
    "aliases.yaml": lambda: "k0: &k0 [0]\n" + "".join(f"k{i + 1}: &k{i + 1} [*k{i}, *k{i}]\n" for i in range(50)),
    "size.png": lambda: bytes(512 * MIB + 1),
    "pixels.png": lambda: png(30_000, 1, 0, [bytes(3750)] * 30_000),
    "vertices.png": lambda: png(10_000, 8, 0, chequered(b"\0", b"\xff")),
    "vertices-16-bit.png": lambda: png(10_000, 16, 6, chequered(bytes(6) + b"\xff\xff", b"\xff" * 8)),
    "size.map": lambda: "." * (64 * MIB + 1),
    "cells.map": lambda: "type octile\nheight 99999\nwidth 99999\nmap\n",
    "vertices.map": lambda: "height 8000\nwidth 8000\nmap\n" + (".@" * 4000 + "\n" + "@." * 4000 + "\n") * 4000,
    "nesting.world": lambda: "<sdf>" + "<a>" * (7 * MIB),
    "tags.world": lambda: "<sdf>" + "<a/>" * (15 * MIB) + "</sdf>",
    "attributes.world": lambda: "<sdf" + "".join(f" a{i}=''" for i in range(MIB)) + "/>",
    "obstacles.world": lambda: f"<sdf><model><link>{BALL * 800_000}</link></model></sdf>",
    "includes.world": lambda: includes("includes.world", 1000),
    "include-tags.world": lambda: includes("include-tags.world", 1, "<a/>" * 3_900_000),
    "include-bytes.world": lambda: includes("include-bytes.world", 1, " " * 60 * MIB),
}


def crossed_bars(count: int) -> str:
    """Upright sheets as an OBJ file: half run each way, so that they cross a quarter of `count` squared times."""
    ends = [(0, i, count, i) for i in range(count // 2)] + [(i, 0, i, count) for i in range(count // 2)]
    return "".join(f"v {x} {y} 0\nv {u} {v} 0\nv {u} {v} 1\nv {x} {y} 1\nf -4 -3 -2 -1\n" for x, y, u, v in ends)


def instances(depth: int) -> str:
    """A COLLADA scene in which each node instances the next one twice."""
    nodes = "".join(f"<node id='{i}'>" + f"<instance_node url='#{i + 1}'/>" * 2 + "</node>" for i in range(depth))
    scene = f"<visual_scene id='s'>{nodes}<node id='{depth}'/></visual_scene>"
    return f"<COLLADA>{scene}<scene><instance_visual_scene url='#s'/></scene></COLLADA>"


MESHES: dict[str, Content] = {
    "size.stl": lambda: bytes(128 * MIB + 1),
    "triangles.stl": lambda: bytes(80) + (2_500_000).to_bytes(4, "little") + bytes(50 * 2_500_000),
    "triangles.obj": lambda: "v 0 0 0\n" + "f 1 1 1\n" * (15 * MIB),
    "corners.obj": lambda: "v 0 0 0\nf" + " 1" * (60 * MIB),
    "crossings.obj": lambda: crossed_bars(9000),
    "instances.dae": lambda: instances(60),
    "tags.dae": lambda: "<COLLADA>" + "<a/>" * (30 * MIB),
}

ORDERS: dict[str, Content] = {
    "size.csv": lambda: "time,from,to\n" + " " * 64 * MIB,
    "rows.csv": lambda: "time,from,to\n" + "1,a,b\n" * 10 * MIB,
    "cells.csv": lambda: "time,from,to\n" + "1," * 30 * MIB,
    "quoted.csv": lambda: "time,from,to\n" + ("1," * 40_000 + '"\n",') * 750,
    "header.csv": lambda: "," * 60 * MIB,
    "name.csv": lambda: "time,from,to\n1,a," + "x" * 60 * MIB,
}

REPLAYS: dict[str, Content] = {"record.replay": lambda: replay(1 << 31, b""), "lists.replay": empty_walls}

#: Each command, and the flag or file that its refusal must name.
FLAGS = {
    "run warehouse --robots 99999999": "--robots",
    "run one-door --set balls.count=1e9": "balls.count",
    "run one-door --pace 1e-99": "--pace",
    "run one-door --threads 99999": "--threads",
    "plot one-door -o a.png --size 99999x99999": "--size",
    "record one-door -o a.mp4 --size 8192x8192": "--size",
    "record one-door -o a.mp4 --to 1e9": "--to",
    "record junction -o a.mp4 --speed 0.001 --fps 240": "--speed",
    "sweep one-door -o out --seeds 0..99999999999": "--seeds",
    "sweep one-door -o out " + " ".join(f"--vary k{i}=1,2,3,4" for i in range(40)): "--vary",
}


def cap() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


def refusal(bench: Bench, line: str, name: str) -> tuple[bool, float]:
    """Whether the command is refused by name in time, and the seconds that it takes."""
    began, command = time.perf_counter(), [str(bench.binary), *line.split()]
    try:
        done = subprocess.run(
            command, cwd=bench.folder, capture_output=True, text=True, timeout=SECONDS, preexec_fn=cap, check=False
        )
        is_refused, words = done.returncode == 2 and name in done.stderr, done.stderr
    except subprocess.TimeoutExpired:
        is_refused, words = False, "no answer in time"
    seconds = time.perf_counter() - began
    print(f"{'ok' if is_refused else 'FAILED'} {seconds:.2f} s, {name}: {words[:170]!r}", file=sys.stderr)
    return is_refused, seconds


def limits(bench: Bench) -> None:
    def with_file(line: str, name: str, content: Content) -> tuple[bool, float]:
        made = content()
        (bench.folder / name).write_bytes(made.encode() if isinstance(made, str) else made)
        result = refusal(bench, line + name, name)
        (bench.folder / name).unlink()
        return result

    def with_mesh(name: str, content: Content) -> tuple[bool, float]:
        collision = f"<collision><geometry><mesh><uri>{name}</uri></mesh></geometry></collision>"
        (bench.folder / "mesh.world").write_text(f"<sdf><model name='{name}'><link>{collision}</link></model></sdf>")
        return with_file("run one-door --set world.map=mesh.world --set name=", name, content)

    (bench.folder / "orders.toml").write_text(LEVEL + ROBOT + STATIONS)
    groups = {
        "Levels": [with_file("run ", f"{name}.toml", content) for name, content in LEVELS.items()],
        "Maps": [with_file("run one-door --set world.map=", name, content) for name, content in MAPS.items()],
        "Meshes": [with_mesh(name, content) for name, content in MESHES.items()],
        "Order files": [
            with_file("run orders.toml --set jobs.file=", name, content) for name, content in ORDERS.items()
        ],
        "Replays": [with_file("plot -o a.svg ", name, content) for name, content in REPLAYS.items()],
        "Flags": [refusal(bench, line, name) for line, name in FLAGS.items()],
    }
    header("Input", "Refused by name", "Slowest, s")
    for group, results in groups.items():
        row(group, f"{sum(ok for ok, _ in results)}/{len(results)}", max(seconds for _, seconds in results))
    if not all(ok for results in groups.values() for ok, _ in results):
        sys.exit(1)
