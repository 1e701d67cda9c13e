"""The builder's promise, checked by the executor's own pre-flight check on the smoothed curves."""

import numpy as np
import pytest

from jointtap_ros import Step, load_mission
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.safety.preflight import check_plan
from jointtap_ros.world.motion import Tracks, configurations_at


def random_walk(roadmap, seconds, rng):
    here, route = 0, [Step("start", 0.0, 0.0)]
    while route[-1].depart < seconds and len(leaving := np.flatnonzero(roadmap.edges[:, 0] == here)):
        edge = rng.choice(leaving)
        here, time = roadmap.edges[edge, 1], route[-1].depart + roadmap.durations[edge]
        route.append(Step(roadmap.vertices[here], time, time))
    return route


def check_random_walks(mission, rng):
    problem, world = mission.problem, mission.world
    task = random_walk(problem.task, np.inf, rng)
    assistant = random_walk(problem.assistant, task[-1].arrive, rng)
    times = np.unique([step.arrive for step in task + assistant])
    tracks = Tracks(
        times,
        configurations_at(problem.task, task, times, world.task),
        configurations_at(problem.assistant, assistant, times, world.assistant),
    )
    spots = np.array([tracks.task[0, :3], tracks.assistant[0, :3]]) * (1, 1, 0)
    check_plan(tracks, spots, world, Limits(), ["task", "assistant"])


@pytest.mark.parametrize("name", ["lab_room", "drone_open_space", "drone_spiral"])
def test_random_walks_on_the_roadmaps_are_cleared_for_take_off(name):
    mission, rng = load_mission(name, vertices=40), np.random.default_rng(0)
    for _ in range(3):
        check_random_walks(mission, rng)
