"""The planner node, which answers planning requests and has the executor fly goals.

Start at `node.py`. `server.py` receives each request, `goal_reader.py` makes a mission of it, `search_runner.py` plans
it, and `plan_publisher.py` publishes the plan. `navigator.py` sees a goal through its flight, and replans.
"""
