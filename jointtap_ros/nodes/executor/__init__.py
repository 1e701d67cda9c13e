"""The executor node: its settings, its plans, and its link to Crazyswarm2."""
