"""The default solver: a nested branch and bound that never enumerates the assistant's routes.

It is a labeling algorithm, as for shortest paths with a resource constraint, where the resource is time. The outer
search extends prefixes of task routes. A prefix's label is its frontier: one value function for each assistant vertex,
which the inner search updates edge by edge. Read docs/reference/algorithms.md first, since it defines the terms.

    search/             Decides which passes to run through the task roadmap. Start here.
    labeling.py         Sets up one pass, runs it, and reads its results.
    kernels/            The compiled loops of a pass.
    layout.py           Preprocessing: scales the instance, drops unusable edges, and reverses the graphs.
    ideal_assistant.py  A quick bound that ignores the assistant's roadmap.
    warm_up.py          Loads the kernels.
"""
