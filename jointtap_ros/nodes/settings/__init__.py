"""The nodes' ROS parameters, and the checks that the nodes and the launch files share. Start at `definitions.py`."""
