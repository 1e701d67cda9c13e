"""The roadmaps round a window of the best plan, on which the exact solver looks for a better one."""
