"""The web page of a run, used in headless Chromium. BOTYARD names the binary."""

import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

NAME = "<img src=x onerror=alert(1)></script>"
CRASH = f"""
name = "{NAME}"
description = "{NAME}"
time_limit = 6
world.size = [8, 4]
robot = [{{ name = "{NAME}", start = [1, 2], goal = [7, 2], planner = "direct" }}]
obstacle = [{{ at = [4, 2], radius = 0.5 }}]
"""
# The middle of all pixels in the first robot's colour, and how many they are.
FIRST_ROBOT = """() => {
  const stage = document.getElementById("stage");
  const { data, width } = stage.getContext("2d").getImageData(0, 0, stage.width, stage.height);
  const box = stage.getBoundingClientRect();
  let x = 0, y = 0, count = 0;
  for (let at = 0; at < data.length; at += 4) {
    if (data[at] === 0x00 && data[at + 1] === 0x72 && data[at + 2] === 0xb2) {
      x += (at / 4) % width;
      y += Math.floor(at / 4 / width);
      count++;
    }
  }
  return [box.x + x / count, box.y + y / count, count];
}"""


@pytest.fixture(scope="module")
def browser():
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@pytest.fixture
def page(browser):
    """It is offline, and fails the test on any error, dialog or request for another file."""
    page = browser.new_context(offline=True, viewport={"width": 1100, "height": 700}).new_page()
    troubles = []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: troubles.append(dialog))
    page.on("console", lambda message: troubles.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: None if request.is_navigation_request() else troubles.append(request))
    yield page
    page.context.close()
    assert troubles == []


@pytest.fixture
def botyard(tmp_path):
    (tmp_path / "crash.toml").write_text(CRASH)

    def run(line, status=0):
        assert subprocess.run([os.environ["BOTYARD"], *line.split()], cwd=tmp_path).returncode == status

    return run


def show(page, path, fragment=""):
    page.goto(path.as_uri() + fragment)
    expect(page.locator("#notice")).to_be_hidden()


def first_robot(page):
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate(FIRST_ROBOT)


def test_it_plays_at_the_chosen_speed_to_the_end(page, botyard, tmp_path):
    botyard("record junction -o run.html")
    assert (tmp_path / "run.html").stat().st_size < 300_000
    show(page, tmp_path / "run.html", "#t=12.5")
    expect(page.locator("#clock")).to_contain_text("12.5 /")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#verdict")).to_have_text("Passed")

    page.select_option("#speed", "100")
    page.click("#play")
    end = page.inner_text("#clock").split(" / ")[1]
    expect(page.locator("#clock")).to_have_text(f"{end.removesuffix(' s')} / {end}")
    expect(page.locator("#play")).to_have_text("Play")


def test_a_robot_that_stands_says_for_whom_it_waits(page, botyard, tmp_path):
    botyard("run junction --trace trace.csv --replay run.replay")
    botyard("record run.replay -o run.html")
    rows = [line.split(",") for line in (tmp_path / "trace.csv").read_text().splitlines() if line.endswith("waiting")]
    time, name, _, x, y, *_ = rows[len(rows) // 2]
    show(page, tmp_path / "run.html", f"#t={time}")
    page.select_option("#robot", label=name)
    expect(page.locator("#doing")).to_contain_text(f"{name}: waits for ")
    place = page.inner_text("#facts").split("(")[1].split(")")[0].split(", ")
    assert list(map(float, place)) == pytest.approx([float(x), float(y)], abs=0.011)


def test_scrubbing_panning_zooming_and_clicking(page, botyard, tmp_path):
    botyard("record crash.toml -o run.html")
    show(page, tmp_path / "run.html", "#t=0")
    start = first_robot(page)
    page.click("#scrub")
    x, y, pixels = first_robot(page)
    assert x > start[0] + 100

    page.mouse.move(300, 200)
    page.mouse.down()
    page.mouse.move(340, 260)
    page.mouse.up()
    assert first_robot(page)[:2] == pytest.approx([x + 40, y + 60], abs=2)
    page.mouse.click(x + 40, y + 60)
    expect(page.locator("#doing")).to_contain_text(f"{NAME}: ")
    page.click("#zoom-in")
    assert first_robot(page)[2] > 1.8 * pixels
    page.mouse.move(x, y)
    page.mouse.wheel(0, 600)
    page.wait_for_function(f"() => ({FIRST_ROBOT})()[2] < {pixels / 2}")


def test_a_failure_is_kept_with_its_marks_and_names_stay_text(page, botyard, tmp_path):
    botyard("run crash.toml --artifacts kept", 1)
    [kept] = (tmp_path / "kept").glob("*.html")
    show(page, kept)
    expect(page.locator("#title")).to_have_text(NAME)
    expect(page.locator("#verdict")).to_have_text("Failed")
    assert page.locator("img").count() == 0

    page.click("#marks .contact")
    expect(page.locator("#clock")).to_contain_text("2.5 /")
    expect(page.locator("#facts")).to_contain_text("Contacts: 1")
    page.click("#marks .failure")
    expect(page.locator("#doing")).to_contain_text("timeout (it is still on its way to (7.00, 2.00))")


def test_a_sweep_links_to_its_first_failures(page, botyard, tmp_path):
    botyard("sweep crash.toml --seeds 3..10 -o sweep", 1)
    page.goto((tmp_path / "sweep/report.html").as_uri())
    expect(page.get_by_role("link")).to_have_count(5)
    page.get_by_role("link").nth(1).click()
    expect(page.locator("#facts")).to_contain_text("Seed 4")


def test_it_fits_a_phone_and_follows_the_readers_theme(page, botyard, tmp_path):
    botyard("record fulfilment --to 60 -o run.html")
    page.set_viewport_size({"width": 360, "height": 640})
    page.emulate_media(color_scheme="dark")
    show(page, tmp_path / "run.html", "#t=59")
    for control in ("#play", "#scrub", "#speed", "#robot", "#stage", "#theme"):
        expect(page.locator(control)).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#facts")).to_contain_text("Jobs delivered: ")
    expect(page.locator("body")).to_have_css("background-color", "rgb(20, 24, 31)")
    page.click("#theme")
    expect(page.locator("body")).to_have_css("background-color", "rgb(236, 239, 243)")
