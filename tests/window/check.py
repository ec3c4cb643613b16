#!/usr/bin/env python3
"""Uses the real window with real mouse and key events, and films in 3D: xvfb-run check.py BINARY

Needs xdotool, ffprobe, a Vulkan driver and Pillow. Every step waits for a state, never for a time.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomllib
from PIL import Image, ImageGrab

BINARY = str(Path(sys.argv[1]).resolve())
FIRST_ROBOT, FLOOR, WALL = (0x00, 0x72, 0xB2), (0xFD, 0xFD, 0xFC), (0x5B, 0x67, 0x78)


def output(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True, timeout=600, **options
    ).stdout.strip()


def until(what, probe):
    deadline = time.monotonic() + 90
    while not (found := probe()):
        assert time.monotonic() < deadline, f"the window never showed {what}"
        time.sleep(0.2)
    return found


def places(image, colour, slack=6):
    pixels = image.load()
    spots = ((x, y) for y in range(50, image.height - 50, 2) for x in range(0, image.width, 2))
    return [spot for spot in spots if all(abs(a - b) <= slack for a, b in zip(pixels[spot], colour, strict=False))]


class Window:
    def __init__(self, *arguments):
        self.process = subprocess.Popen([BINARY, "watch", *arguments], stdout=subprocess.PIPE, text=True)
        search = ["xdotool", "search", "--onlyvisible", "--name", " - Botyard"]
        self.id = until("itself", lambda: subprocess.run(search, capture_output=True, text=True).stdout.strip())
        output("xdotool", "windowmove", self.id, 0, 0, "windowfocus", self.id)

    def title(self, pattern):
        return until(pattern, lambda: re.search(pattern, output("xdotool", "getwindowname", self.id)))

    def look(self):
        return ImageGrab.grab((0, 0, 1280, 720)).convert("RGB")

    def keys(self, *keys):
        for key in keys:
            output("xdotool", "key", "--delay", 150, key)

    def drag(self, start, end):
        output(
            "xdotool",
            "mousemove",
            *start,
            "sleep",
            0.3,
            "mousedown",
            1,
            "sleep",
            0.2,
            "mousemove",
            *end,
            "sleep",
            0.2,
            "mouseup",
            1,
        )

    def first_robot(self):
        spots = until("the first robot", lambda: places(self.look(), FIRST_ROBOT))
        return spots[len(spots) // 2]

    def has_wall_at(self, spot):
        return all(abs(a - b) < 8 for a, b in zip(self.look().getpixel(spot), WALL, strict=True))


def use_the_window(window, level):
    window.title("paused at 0.00 s")
    start = window.first_robot()
    output("xdotool", "mousemove", *start, "sleep", 0.3, "click", 1)
    window.title("east selected")
    window.keys("Escape", "i")
    window.drag((400, 700), (800, 700))
    assert float(window.title(r"paused at ([1-9][\d.]+) s")[1]) > 3
    until("the robot further on", lambda: window.first_robot()[0] > start[0] + 300)
    flat_floor = len(places(window.look(), FLOOR, slack=0))
    window.keys("3")
    window.title("3D")
    until("a lit floor", lambda: len(places(window.look(), FLOOR, slack=0)) < flat_floor / 4)
    assert places(window.look(), FIRST_ROBOT, slack=40)
    window.keys("space")
    window.title("ended")
    watched = window.process.stdout.readline() + window.process.stdout.readline()
    assert json.loads(output(BINARY, "run", level, "--json", "-"))[0]["state_hash"] in watched, watched

    before, spot = level.read_text(), (260, 130)
    window.keys("e", "b")
    window.title("2D, editing")
    window.drag((220, 100), (300, 160))
    window.title(r"\* \(2D, editing")
    window.keys("ctrl+z")
    window.title(r"level \(2D, editing")
    until("the box undone", lambda: not window.has_wall_at(spot))
    window.keys("ctrl+y")
    window.title(r"\* \(2D, editing")
    window.keys("ctrl+q")
    time.sleep(1)
    assert window.process.poll() is None, "unsaved work was dropped without asking"
    window.keys("Escape", "ctrl+s")
    saved = until("a saved file", lambda: level.read_text() != before and level.read_text())
    assert tomllib.loads(saved)["obstacle"][-1]["shape"] == "box"
    remaining = iter(saved.splitlines())
    assert all(line in remaining for line in before.splitlines()), "a line was lost or moved"
    output(BINARY, "run", level)
    window.keys("e")
    until("the box", lambda: window.has_wall_at(spot))

    level.write_text(saved + "\nnonsense")
    window.title("error")
    assert window.has_wall_at(spot)
    level.write_text(before)
    until("the level on disk", lambda: not window.has_wall_at(spot))
    window.keys("ctrl+q")
    assert window.process.wait(60) == 0


def film(folder):
    bare = {"PATH": "", "HOME": str(folder)}
    for name, view in (("flat.mp4", "2d"), ("flat.gif", "2d"), ("lit.mp4", "3d")):
        output(
            BINARY,
            "record",
            "one-door",
            "--view",
            view,
            "--size",
            "640x360",
            "--fps",
            10,
            "--to",
            2,
            "-o",
            folder / name,
            env=bare,
        )
        entries = "stream=width,height,nb_read_frames,duration"
        assert (
            output("ffprobe", "-v", "error", "-count_frames", "-show_entries", entries, "-of", "csv=p=0", folder / name)
            == "640,360,2.000000,20"
        )
    output("ffmpeg", "-i", folder / "lit.mp4", "-frames:v", 1, folder / "lit.png")
    assert places(Image.open(folder / "lit.png").convert("RGB"), FIRST_ROBOT, slack=40)
    no_adapter = os.environ | {"VK_ICD_FILENAMES": "none", "VK_DRIVER_FILES": "none"}
    refusal = subprocess.run([BINARY, "watch"], env=no_adapter, capture_output=True, text=True, timeout=60)
    assert refusal.returncode == 2 and "no graphics adapter" in refusal.stderr, refusal


with tempfile.TemporaryDirectory() as scratch:
    level = Path(scratch) / "level.toml"
    output(BINARY, "new", level)
    window = Window(str(level), "--paused", "--speed", "4")
    try:
        use_the_window(window, level)
    finally:
        window.process.kill()
    film(Path(scratch))
print("the window and the videos work")
