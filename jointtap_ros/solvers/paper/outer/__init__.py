"""The outer search, over the task robot's paths, and its bound UB_joint."""
