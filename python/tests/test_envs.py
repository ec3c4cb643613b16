import functools
import pickle

import botyard
import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

ID = "botyard/Navigate-v0"
MIXED = {
    "time_limit": 8,
    "world": {"size": [8, 8]},
    "robot": [
        {"start": [1, 1], "goal": [7, 7], "sensor": {"beams": 8}},
        {"start": [7, 1], "goal": [1, 7], "drive": "omni", "sensor": {"beams": 20}},
    ],
}


def constant_reward(step):
    return 7.0


@pytest.mark.parametrize("level", ["practice", "one-door", MIXED])
def test_gymnasium_accepts_the_environment(level):
    check_env(gymnasium.make(ID, level=level, render_mode="rgb_array").unwrapped)


@pytest.mark.parametrize("level", ["junction", MIXED])
def test_pettingzoo_accepts_the_environment(level):
    parallel_api_test(botyard.parallel_env(level), num_cycles=200)
    parallel_seed_test(functools.partial(botyard.parallel_env, level))


def test_each_reset_draws_another_trip_and_a_seed_the_same():
    env = gymnasium.make(ID, level="one-door")
    goals = [tuple(env.reset(seed=seed)[0][:2]) for seed in (1, None, None, 2, 1)]
    assert len(set(goals)) == 4
    assert goals[0] == goals[4]


def test_steering_at_the_observed_goal_arrives_and_earns_the_documented_reward():
    env = gymnasium.make(ID, set={"obstacle": []})
    observation, _ = env.reset(seed=4)
    distance, rewards, ended = np.hypot(*observation[:2]), [], False
    while not ended:
        bearing = np.arctan2(observation[1], observation[0])
        action = np.array([min(1, observation[0]) * (abs(bearing) < 0.5), bearing], dtype=np.float32)
        observation, reward, ended, truncated, info = env.step(action)
        rewards.append(reward)
        assert not truncated
    assert info["is_success"]
    progress = distance - np.hypot(*observation[:2])
    assert sum(rewards) == pytest.approx(progress + 10 - 0.01 * len(rewards), abs=1e-4)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(action)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_vector_form_gives_what_single_environments_do(threads):
    native = gymnasium.make_vec(ID, num_envs=4, threads=threads)
    singles = gymnasium.make_vec(ID, num_envs=4, vectorization_mode="sync")
    np.testing.assert_array_equal(native.reset(seed=5)[0], singles.reset(seed=5)[0])
    generator = np.random.default_rng(0)
    endings = 0
    for _ in range(300):
        actions = generator.uniform([0, -0.3], [1, 0.3], (4, 2)).astype(np.float32)
        ours, theirs = native.step(actions), singles.step(actions)
        for one, other in zip(ours[:4], theirs[:4], strict=True):
            np.testing.assert_array_equal(one, other)
        endings += ours[2].sum()
    assert endings > 4


def test_environments_pickle_with_their_reward():
    env = pickle.loads(pickle.dumps(gymnasium.make(ID, level=MIXED, reward=constant_reward).unwrapped))
    env.reset(seed=0)
    assert env.step(np.zeros(2))[1] == 7
    assert pickle.loads(pickle.dumps(botyard.parallel_env(MIXED))).possible_agents == ["r0", "r1"]


def test_subprocesses_step_environments():
    envs = gymnasium.make_vec(ID, num_envs=2, vectorization_mode="async")
    try:
        np.testing.assert_array_equal(envs.reset(seed=3)[0][1], gymnasium.make(ID).reset(seed=4)[0])
    finally:
        envs.close()
