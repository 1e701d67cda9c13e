"""Flies a plan on two drones, with no ROS: the safety checks, the state machine and a simulator.

Start at `pilot.py`, which checks each plan and starts its flight. `state_machine.py` then runs that flight, through
the interface in `drone.py`. docs/reference/safety.md lists what this folder guarantees.
"""
