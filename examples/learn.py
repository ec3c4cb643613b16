"""Learns to navigate with PPO, in NumPy alone, and records the result.

    python examples/learn.py

It trains on the level `practice`, compares the policy with two planners on trips that it has not seen, and writes
`learned.mp4`.
"""

import argparse
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass

# The matrices are small, so more threads for them only get in the simulation's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import botyard
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float32]

LEVEL = "practice"
WORLDS = 256
STEPS_IN_A_ROLLOUT = 32
EPOCHS = 3
MINIBATCHES = 8
HIDDEN = 64
LEARNING_RATE = 2e-3
DISCOUNT = 0.985
TRACE_DECAY = 0.95
CLIP = 0.2
REWARD_SCALE = 0.1
# The spread of the actions falls from the first to the last over the training.
FIRST_SPREAD, LAST_SPREAD = 0.6, 0.15
# Trips with seeds below this are kept for the test.
FIRST_TRAINING_SEED = 1_000_000


def features(observations: Array) -> Array:
    """The goal as a direction and a distance, the velocity, and how near each beam's hit is."""
    goal, velocity, scan = observations[:, :2], observations[:, 2:5], observations[:, 5:]
    distance = np.linalg.norm(goal, axis=1, keepdims=True) + 1e-6
    parts = [goal / distance, np.tanh(distance / 2), velocity / [1, 1, 3], 2 * np.exp(-5 * scan)]
    return np.concatenate(parts, axis=1).astype(np.float32)


class Network:
    """Two hidden layers of tanh, trained by Adam."""

    def __init__(self, inputs: int, outputs: int, generator: np.random.Generator) -> None:
        shapes = list(itertools.pairwise([inputs, HIDDEN, HIDDEN, outputs]))
        self.weights = [generator.normal(0, rows**-0.5, (rows, columns)).astype(np.float32) for rows, columns in shapes]
        self.weights[-1] *= 0.05
        self.biases = [np.zeros(columns, dtype=np.float32) for _, columns in shapes]
        self.moments = [(np.zeros_like(each), np.zeros_like(each)) for each in self.weights + self.biases]
        self.updates = 0
        self.activations: list[Array] = []

    def __call__(self, inputs: Array) -> Array:
        self.activations = [inputs]
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            self.activations.append(np.tanh(self.activations[-1] @ weights + biases))
        return self.activations[-1] @ self.weights[-1] + self.biases[-1]

    def descend(self, gradient: Array, rate: float) -> None:
        """`gradient` is that of the loss by the outputs of the last call."""
        by_weights: list[Array] = []
        by_biases: list[Array] = []
        for weights, activation in zip(self.weights[::-1], self.activations[::-1], strict=True):
            by_weights.insert(0, activation.T @ gradient)
            by_biases.insert(0, gradient.sum(axis=0))
            gradient = (gradient @ weights.T) * (1 - activation * activation)

        self.updates += 1
        rate *= (1 - 0.999**self.updates) ** 0.5 / (1 - 0.9**self.updates)
        parameters = self.weights + self.biases
        for parameter, slope, (mean, square) in zip(parameters, by_weights + by_biases, self.moments, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.001 * (slope * slope - square)
            parameter -= rate * mean / (np.sqrt(square) + 1e-8)


@dataclass
class Rollout:
    inputs: Array
    actions: Array
    means: Array
    advantages: Array
    returns: Array
    success_rate: float


def collect(
    task: botyard.Navigation,
    policy: Network,
    critic: Network,
    spread: float,
    seeds: Iterator[int],
    generator: np.random.Generator,
) -> Rollout:
    inputs, actions, means, values, errors, endings = [], [], [], [], [], []
    successes = 0
    for _ in range(STEPS_IN_A_ROLLOUT):
        inputs.append(features(task.observations[:, 0]))
        means.append(policy(inputs[-1]))
        values.append(critic(inputs[-1])[:, 0])
        actions.append(means[-1] + spread * generator.standard_normal(means[-1].shape, dtype=np.float32))
        outcome = task.step(actions[-1][:, np.newaxis])

        future = critic(features(task.observations[:, 0]))[:, 0] * ~outcome.terminated[:, 0]
        errors.append(REWARD_SCALE * outcome.rewards[:, 0] + DISCOUNT * future - values[-1])
        endings.append((outcome.terminated | outcome.truncated)[:, 0])
        successes += int(outcome.success.sum())
        task.reset({world: next(seeds) for world in np.flatnonzero(endings[-1]).tolist()})

    advantages = np.array(errors, dtype=np.float32)
    for step in reversed(range(STEPS_IN_A_ROLLOUT - 1)):
        advantages[step] += DISCOUNT * TRACE_DECAY * ~endings[step] * advantages[step + 1]
    return Rollout(
        inputs=np.concatenate(inputs),
        actions=np.concatenate(actions),
        means=np.concatenate(means),
        advantages=((advantages - advantages.mean()) / advantages.std()).reshape(-1, 1),
        returns=(advantages + np.array(values)).reshape(-1, 1),
        success_rate=successes / max(1, int(np.sum(endings))),
    )


def improve(
    policy: Network, critic: Network, rollout: Rollout, batch: NDArray[np.int64], spread: float, rate: float
) -> None:
    """One step on PPO's clipped objective."""
    inputs, actions, advantages = rollout.inputs[batch], rollout.actions[batch], rollout.advantages[batch]
    offsets = actions - policy(inputs)
    old_offsets = actions - rollout.means[batch]
    ratios = np.exp((old_offsets**2 - offsets**2).sum(axis=1, keepdims=True) / (2 * spread**2))
    is_clipped = np.where(advantages > 0, ratios > 1 + CLIP, ratios < 1 - CLIP)
    policy.descend(-advantages * ratios * ~is_clipped * offsets / (spread**2 * len(batch)), rate)
    critic.descend((critic(inputs) - rollout.returns[batch]) / len(batch), rate)


def train(rounds: int, seed: int) -> Network:
    generator = np.random.default_rng(seed)
    seeds = itertools.count(FIRST_TRAINING_SEED)
    task = botyard.Navigation(LEVEL, WORLDS, threads=2)
    task.reset({world: next(seeds) for world in range(WORLDS)})
    inputs = features(task.observations[:, 0]).shape[1]
    policy, critic = Network(inputs, 2, generator), Network(inputs, 1, generator)

    for number in range(rounds):
        left = 1 - number / rounds
        spread = LAST_SPREAD + (FIRST_SPREAD - LAST_SPREAD) * left
        rollout = collect(task, policy, critic, spread, seeds, generator)
        for _ in range(EPOCHS):
            for batch in np.split(generator.permutation(len(rollout.inputs)), MINIBATCHES):
                improve(policy, critic, rollout, batch, spread, LEARNING_RATE * left)
        if number % 25 == 0:
            print(f"round {number} of {rounds}: {rollout.success_rate:.0%} of the trips succeed", flush=True)
    return policy


def drive(policy: Network, task: botyard.Navigation, first_seed: int) -> NDArray[np.bool_]:
    """One trip in each world. Says which succeeded."""
    task.reset({world: first_seed + world for world in range(task.worlds)})
    ended = np.zeros(task.worlds, dtype=np.bool_)
    succeeded = np.zeros(task.worlds, dtype=np.bool_)
    while not ended.all():
        outcome = task.step(policy(features(task.observations[:, 0]))[:, np.newaxis])
        succeeded |= outcome.success[:, 0] & ~ended
        ended |= (outcome.terminated | outcome.truncated)[:, 0]
    return succeeded


def main() -> None:
    parser = argparse.ArgumentParser(description="Learns to navigate, and records the result.")
    parser.add_argument("--rounds", type=int, default=400)
    parser.add_argument("--trips", type=int, default=500, help="for the test")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", default="learned.mp4")
    arguments = parser.parse_args()
    policy = train(arguments.rounds, arguments.seed)

    print(f"Goals reached without a contact, of {arguments.trips} unseen trips:")
    print(f"  learned    {drive(policy, botyard.Navigation(LEVEL, arguments.trips), 0).mean():.1%}")
    for planner in ("direct", "navigator"):
        reports = [botyard.run(LEVEL, seed, {"defaults.planner": planner}) for seed in range(arguments.trips)]
        print(f"  {planner:<10} {np.mean([report['passed'] for report in reports]):.1%}")

    single = botyard.Navigation(LEVEL)
    drive(policy, single, 0)
    single.save(arguments.output)
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
