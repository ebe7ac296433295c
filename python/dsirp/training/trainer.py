"""Trains the Q-network: on the router's operators (paper 5.2), and on the planner's moves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from dsirp.errors import InputError
from dsirp.generator.arguments import check_whole
from dsirp.model import Instance, Settings
from dsirp.model.cvrp import Cvrp
from dsirp.routing import Network
from dsirp.routing.engine import Engine
from dsirp.routing.network import used_move_layers
from dsirp.routing.task import Task
from dsirp.training.lessons import generated_lessons, lessons_of
from dsirp.training.problems import generated_tasks, tasks_of
from dsirp.version import VERSION

EPISODES = 400
STEPS_PER_EPISODE = 60
KEPT_PER_EPISODE = 500
FIRST_RATE, LAST_RATE = 2e-3, 1e-4
LAST_EXPLORATION = 0.15
PAPER_SHARE = 0.15
EPISODES_PER_LESSON = 2
"""Planning takes longer than routing, so only some episodes do both."""
MOVE_RATE_FACTOR, LAST_MOVE_EXPLORATION = 4, 0.4
"""Moves are many, so their batches are larger; and rare large ones are found only by trying."""


def train(
    problems: Sequence[Instance | Cvrp] | None = None,
    *,
    episodes: int = EPISODES,
    seed: int = 0,
    start: Network | None = None,
    threads: int | None = None,
    progress: Callable[[], object] | None = None,
) -> Network:
    """Deep Q-learning with decaying ε-greedy exploration.

    An episode is one routing problem solved, and every second one also plans the start of an instance.
    With no `problems` it trains on generated ones. `start` is a network to go on from.
    """
    from dsirp.routing.learner import MoveLearner, OperatorLearner

    check_whole("episodes", episodes, 1)
    settings = Settings(seed=seed, threads=threads, memory=False)
    random, planning_random = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    tasks = generated_tasks(random) if problems is None else _shuffled_tasks(problems, random)
    lessons = generated_lessons(planning_random) if problems is None else cycle(lessons_of(problems))
    operators = OperatorLearner(start.layers if start else None, random)
    moves = MoveLearner(used_move_layers(start) if start else None, planning_random)
    network = Network(operators.layers, move_layers=start.move_layers if start else ())
    for episode in range(episodes):
        done = episode / episodes
        rate, exploration = FIRST_RATE * (LAST_RATE / FIRST_RATE) ** done, 1 - 1.5 * done
        engine = Engine(
            replace(
                settings,
                seed=int(random.integers(2**63)),
                preset="paper" if random.random() < PAPER_SHARE else "default",
                effort=float(np.exp(random.uniform(np.log(0.3), np.log(6)))),
            ),
            network,
        )
        engine.record(network, max(exploration, LAST_EXPLORATION))
        # Long runs would otherwise crowd the short ones out of the replay.
        operators.remember(random.permutation(engine.solve(next(tasks)).log.transitions)[:KEPT_PER_EPISODE])
        network = replace(network, layers=operators.learn(STEPS_PER_EPISODE, rate))
        if episode % EPISODES_PER_LESSON == 0 and (lesson := next(lessons, None)):
            own = replace(settings, seed=int(planning_random.integers(2**63)))
            lesson.play(own, network, moves, max(exploration, LAST_MOVE_EXPLORATION))
            if moves.has_rows:
                network = replace(
                    network, move_layers=moves.learn(STEPS_PER_EPISODE, MOVE_RATE_FACTOR * rate)
                )
        if progress:
            progress()
    recipe = {
        "dsirp": VERSION,
        "problems": "generated" if problems is None else [problem.name for problem in problems],
        "episodes": episodes,
        "seed": seed,
        "start": None if start is None else dict(start.recipe),
    }
    return replace(network, recipe=recipe)


def _shuffled_tasks(problems: Sequence[Instance | Cvrp], random: np.random.Generator) -> Iterator[Task]:
    tasks = [task for problem in problems for task in tasks_of(problem)]
    if not tasks:
        raise InputError("there is nothing to train on: no period of these problems has anything to route")
    return cycle(tasks[index] for index in random.permutation(len(tasks)))
