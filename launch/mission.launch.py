"""Plans a mission and flies it, or waits for goals. By default on the built-in simulator, which touches no radio."""

import signal
import sys
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch.actions import EmitEvent, ExecuteProcess, RegisterEventHandler
from launch.event_handlers import OnProcessStart, OnShutdown
from launch.events import Shutdown, matches_action
from launch.events.process import ProcessStarted, SignalProcess
from launch.launch_context import LaunchContext
from launch.logging import launch_config
from launch_ros.actions import Node

from jointtap_ros.formats.missions.room_file import is_room_alone
from jointtap_ros.loading import load_mission
from jointtap_ros.nodes.executor.exit_codes import FLIGHT_FAILURES
from jointtap_ros.nodes.launch.actions import SHARE, SHARED_ARGUMENTS, ends_launch, jointtap_node, planner_and_rviz
from jointtap_ros.nodes.launch.arguments import NO_MISSION, LaunchArguments, describe_launch
from jointtap_ros.nodes.launch.swarm_file import read_swarm, simulated_swarm, start_spots
from jointtap_ros.nodes.settings import backends
from jointtap_ros.nodes.settings.backends import BUILTIN, DEFAULT_NAMES, REAL, SIMULATOR
from jointtap_ros.nodes.settings.definitions import executor_settings
from jointtap_ros.nodes.topics import NAMESPACE
from jointtap_ros.world.mission import Mission
from launch import Action, LaunchDescription

DEFAULT_MISSION = "lab_room"
# Seconds from Ctrl-C until launch kills a process. A landing takes about 10, but Crazyswarm2's simulator can
# run 30 times slower than real time. The executor ends as soon as the drones are down.
LANDING_TIMEOUT = "300"

ARGUMENTS = {
    "mission": ("", f"A mission file, a shipped scene, or {NO_MISSION}. By default {DEFAULT_MISSION}, unless room is."),
    "backend": (BUILTIN, f"What flies: one of {', '.join(backends.BACKENDS)}. The last two are real."),
    "task_drone": (DEFAULT_NAMES[0], "The drone that flies the task route, by its name in crazyflies.yaml."),
    "assistant_drone": (DEFAULT_NAMES[1], "The drone that keeps it in sight."),
    "crazyflies_yaml": (str(SHARE / "config" / "crazyflies.yaml"), "Crazyswarm2's list of drones."),
    "motion_capture_yaml": ("", "Crazyswarm2's motion capture settings. With none, no tracking node is started."),
    "server": ("true", "Start Crazyswarm2: true, or false if it is running already."),
    "params": (str(SHARE / "config" / "executor.yaml"), "A ROS parameter file for the executor and the planner."),
    "autostart": ("true", "In simulation, fly each plan at once: true or false. Real drones always wait."),
    "allow_goals": ("", "Let real drones fly on a goal: true or false. By default as in params, or false."),
    "replanning": ("", "Hover and plan again in flight: true or false. By default as in params, or false."),
    "exit_after_flight": ("", "End after one flight, with its exit code. By default as in params, or false."),
    "record_folder": ("", "Where flights are saved. By default as in params, or this launch's log folder."),
    **SHARED_ARGUMENTS,
}


def generate_launch_description() -> LaunchDescription:
    """The entry point for `ros2 launch`."""
    return describe_launch(__file__, ARGUMENTS, actions)


def actions(given: LaunchArguments) -> list[Action]:
    """Returns everything that the launch starts. Raises `JointTapError` for a bad argument."""
    backend, names = given["backend"], [given["task_drone"], given["assistant_drone"]]
    room = given["room"] or given.in_file["planner"].get("room", "")
    mission = given["mission"] or (NO_MISSION if room else DEFAULT_MISSION)
    source = room if mission == NO_MISSION else mission
    # A map, or a file with no task, has no starts to put the drones on.
    scene = load_mission(source) if source and not is_room_alone(source) else None
    # Each built-in simulator keeps its own time, so only the one in the default namespace may publish /clock.
    clock = "clock" if backend == BUILTIN and given.namespace != NAMESPACE else "/clock"
    executor = executor_node(given, scene, clock)
    wants_server = given.flag("server") and backend != BUILTIN
    return [
        *(crazyswarm(given, names, scene, executor) if wants_server else []),
        *planner_and_rviz(given, mission, backend not in REAL, clock),
        executor,
        pass_on_sigint(executor),
    ]


def executor_node(given: LaunchArguments, scene: Mission | None, clock: str) -> Node:
    """Returns the action that starts the executor. Raises `JointTapError` for settings that it would refuse."""
    simulated = given["backend"] not in REAL
    values = {"use_sim_time": simulated, "autostart": given.flag("autostart") and simulated}
    values |= {name: given[name] for name in ("backend", "task_drone", "assistant_drone")}
    values |= given.texts("record_folder")
    values |= given.flags("allow_goals", "replanning", "exit_after_flight")
    in_file = given.in_file["executor"]
    if not in_file.get("record_folder"):
        values.setdefault("record_folder", launch_config.log_dir)
    if scene is not None:
        values["task_start"], values["assistant_start"] = start_spots(scene, scene.world.floor if scene.world else 0.0)
    # Check the settings now, before any process starts.
    executor_settings(in_file | values)
    return jointtap_node(
        "executor",
        given,
        values,
        remappings=[("/clock", clock)],
        sigterm_timeout=LANDING_TIMEOUT,
        on_exit=ends_launch("the executor", FLIGHT_FAILURES),
    )


def pass_on_sigint(executor: Node) -> Action:
    """Returns a handler that forwards launch's SIGINT to the executor.

    Launch assumes that a SIGINT comes from the terminal and has reached every process. Without this handler, the drones
    would fly on after `kill -INT`.
    """

    def on_shutdown(event: Shutdown, _: LaunchContext) -> Action | None:
        if not event.due_to_sigint or "pid" not in (executor.process_details or {}):
            return None
        return EmitEvent(event=SignalProcess(signal_number=signal.SIGINT, process_matcher=matches_action(executor)))

    return RegisterEventHandler(OnShutdown(on_shutdown=on_shutdown))


def crazyswarm(given: LaunchArguments, names: list[str], scene: Mission | None, executor: Node) -> list[Action]:
    """Returns the action that runs Crazyswarm2's launch file until the executor has landed and ended."""
    backend, swarm_path = given["backend"], given.file("crazyflies_yaml")
    mocap = backend in REAL and bool(given["motion_capture_yaml"])
    backends.require_installed(backend, mocap, get_packages_with_prefixes())
    swarm = read_swarm(swarm_path, names)
    if backend == SIMULATOR:
        swarm_path = Path(launch_config.log_dir, f"crazyflies_{given.launch_id}.yaml")
        spots = scene and start_spots(scene)
        swarm_path.write_text(simulated_swarm(swarm, names, spots, given.frame("executor")), "utf-8")
    # Crazyswarm2 compares these flags as text. Its teleop gives real drones a joystick's emergency button.
    command = ["ros2", "launch", "crazyflie", "launch.py", f"backend:={backend}", f"crazyflies_yaml_file:={swarm_path}"]
    command += [f"mocap:={mocap}", f"teleop:={backend in REAL}"]
    if mocap:
        command.append(f"motion_capture_yaml_file:={given.file('motion_capture_yaml')}")

    def start(event: ProcessStarted, _: LaunchContext) -> ExecuteProcess:
        return ExecuteProcess(
            cmd=[sys.executable, "-m", "jointtap_ros.nodes.launch.process_guard", str(event.pid), *command],
            name="crazyswarm2",
            output="screen",
            sigterm_timeout=LANDING_TIMEOUT,
            on_exit=ends_launch("Crazyswarm2"),
        )

    return [RegisterEventHandler(OnProcessStart(target_action=executor, on_start=start))]
