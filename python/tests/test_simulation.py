import json
import multiprocessing
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import botyard
import numpy as np
import pytest

HALL = {
    "time_limit": 4,
    "tick_rate": 10,
    "world": {"size": (8, 6)},
    "fleet": {"count": 3},
    "people": {"count": 1},
    "defaults": {"sensor": {"beams": 12, "noise": 0.01}, "stall": {"chance": 0.1}},
}
LANE = {"world": {"size": np.array([8, 4])}, "robot": [{"start": [1, 2], "goal": [3, 2], "sensor": {"beams": 4}}]}
COMMAND = Path(sys.executable).with_name("botyard")


def test_run_gives_what_the_command_does():
    report = botyard.run("one-door", seed=3, set={"defaults.max_speed": 0.5})
    line = [COMMAND, "run", "one-door", "--seed", "3", "--set", "defaults.max_speed=0.5", "--json", "-"]
    [printed] = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    for clock in ("plan_seconds", "step_seconds", "replan_seconds"):
        del report[clock], printed[clock]
    assert report == printed
    assert report["passed"]


def test_the_command_exits_with_2_on_bad_input():
    done = subprocess.run([COMMAND, "run", "one-dor"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "did you mean `one-door`" in done.stderr


def test_a_scan_is_of_the_present_pose():
    simulation = botyard.Simulation(LANE, set={"robot.0.sensor.rate": 50}, control="all")
    assert simulation.scans.tolist() == [[1, 2, 5, 2]]
    for _ in range(20):
        simulation.step([[1, 0]])
    assert simulation.poses[0, 0] > 1.1
    assert simulation.scans[0, 0] == pytest.approx(simulation.poses[0, 0], abs=1e-5)


def test_a_controlled_robot_arrives_and_a_further_step_is_refused():
    simulation = botyard.Simulation(LANE, control=["r0"])
    assert simulation.report()["robots"][0]["outcome"] == "timeout"
    while simulation.step([[min(1, 2 * (3 - simulation.poses[0, 0])), 0]]):
        pass
    assert simulation.outcomes == ["arrived"]
    assert simulation.goals.tolist() == [[3, 2]]
    assert simulation.report()["passed"]
    with pytest.raises(RuntimeError, match="has ended"):
        simulation.step([[0, 0]])


def test_scheduled_robots_go_round_one_that_python_leaves_standing():
    robots = [{"start": [1, 2], "goal": [7, 2]}, {"start": [4, 2], "goal": [4, 3.5], "name": "mine"}]
    simulation = botyard.Simulation({"time_limit": 25, "world": {"size": [8, 4]}, "robot": robots}, control=["mine"])
    while simulation.step([[0, 0]]):
        pass
    assert simulation.outcomes == ["arrived", "timeout"]
    assert simulation.contacts.tolist() == [0, 0]


def test_stepping_by_hand_changes_no_run():
    simulation = botyard.Simulation("mixed-planners", set={"time_limit": 3})
    while simulation.step():
        pass
    assert simulation.report()["state_hash"] == botyard.run("mixed-planners", set={"time_limit": 3})["state_hash"]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_gives_the_same_episode_alone_and_in_a_batch(threads):
    batch = botyard.Batch(HALL, worlds=5, seed=10, threads=threads)
    alone = botyard.Simulation(HALL, seed=12, control="all")
    generator = np.random.default_rng(0)
    endings = 0
    for _ in range(100):
        commands = generator.uniform(-0.3, 1, (5, 3, 2))
        ended = batch.step(commands)
        assert alone.step(commands[2]) != ended[2]
        np.testing.assert_array_equal(batch.last_poses[2], alone.poses)
        np.testing.assert_array_equal(batch.last_scans[2], alone.scans)
        if ended[2]:
            endings += 1
            alone.reset(seed=12 + 5 * endings)
        np.testing.assert_array_equal(batch.poses[2], alone.poses)
        np.testing.assert_array_equal(batch.goals[2], alone.goals)
    assert endings == 2
    assert batch.seeds[2] == 22


def test_render_gives_pixels_and_a_saved_run_plays(tmp_path):
    simulation = botyard.Simulation(LANE, control="all")
    before = simulation.render((320, 200))
    while simulation.step([[min(1, 2 * (3 - simulation.poses[0, 0])), 0]]):
        pass
    assert before.shape == (200, 320, 3)
    assert (before != simulation.render((320, 200))).any()

    simulation.save(tmp_path / "run.replay")
    simulation.save(tmp_path / "run.mp4", size=(160, 120))
    assert (tmp_path / "run.mp4").read_bytes()[4:8] == b"ftyp"
    plot = subprocess.run([COMMAND, "plot", tmp_path / "run.replay", "-o", "-"], capture_output=True, check=True)
    assert b"<svg" in plot.stdout
    assert not plot.stderr


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda: botyard.run("one-dor"), "did you mean `one-door`"),
        (lambda: botyard.run({"world": {"sise": [3, 3]}}), "did you mean `size`"),
        (lambda: botyard.run(LANE | {"seed": object()}), "seed is <object"),
        (lambda: botyard.run(LANE, set={"defaults.max_speed": float("nan")}), "max_speed"),
        (lambda: botyard.run(LANE, seed=-1), "the seed is -1"),
        (lambda: botyard.run(LANE, save="run.avi"), "not a known kind"),
        (lambda: botyard.Simulation(LANE, control=["r9"]), "no robot `r9`"),
        (lambda: botyard.Simulation(LANE, control="all").step([1, 0]), r"shape \(2,\)"),
        (lambda: botyard.Simulation(LANE, control="all").step(), "needs commands"),
        (lambda: botyard.Simulation(LANE, control="all").step([[np.nan, 0]]), r"nan at \[0, 0\]"),
        (lambda: botyard.Simulation(LANE).render((1, 100_000)), "1 by 100000"),
        (lambda: botyard.Batch(LANE, worlds=0), "worlds is 0"),
        (lambda: botyard.Batch(LANE, worlds=2).step(np.zeros((2, 1, 4))), r"\(2, 1, 2\) or \(2, 1, 3\)"),
    ],
)
def test_bad_input_raises_with_its_cause(act, words):
    with pytest.raises(botyard.Error, match=words):
        act()


def test_an_error_pickles():
    assert str(pickle.loads(pickle.dumps(botyard.Error("cause")))) == "cause"


def test_ctrl_c_interrupts_a_long_run():
    script = (
        "import botyard, signal\n"
        # A shell's background job inherits an ignored Ctrl-C.
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "print(flush=True)\n"
        "botyard.run('fulfilment', set={'time_limit': 1e6})"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_levels_go_to_other_processes(start):
    here = botyard.run("junction")["state_hash"]
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert pool.submit(botyard.run, "junction").result(timeout=120)["state_hash"] == here
        assert pool.submit(botyard.run, LANE).result(timeout=120)["passed"]
