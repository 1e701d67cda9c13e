"""The ROS layer, and the only part of the package that imports ROS.

`planner/` and `executor/` are the two nodes, and `client.py` is how a Python program talks to them. `messages/`
converts to and from ROS messages, `settings/` defines the parameters, and `launch/` serves the launch files.
"""
