"""The executor node, which connects the pilot of `flight/` to ROS.

Start at `node.py`. Plans arrive on topics (`plan_inbox.py`) or with a goal (`direct_flight.py`), and every start passes
through `start_gate.py`.
"""
