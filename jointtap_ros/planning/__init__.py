"""From a mission to its best plan: build roadmaps, solve, and refine."""
