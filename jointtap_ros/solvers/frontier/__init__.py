"""The default solver: a nested branch and bound that never enumerates the assistant's routes.

It is a labeling algorithm, as for shortest paths with a resource constraint, where the resource is time. The outer
search extends prefixes of task routes. A prefix's label is its frontier: one value function for each assistant vertex,
which the inner search updates edge by edge. Read docs/reference/algorithms.md first, since it defines the terms.

One pass through the task roadmap:
    layout.py           Preprocessing: scales the instance, drops unusable edges, and reverses the graphs.
    ideal_assistant.py  A quick bound that ignores the assistant's roadmap.
    labeling.py         Sets up a pass, runs it, and reads its results.
    kernels/            The compiled loops of a pass.
    warm_up.py          Loads the kernels.

Which passes to run:
    search.py           The entry points and the scheduler. Start here.
    shared_state.py     The best value and the bounds, by which every pass prunes.
    dual.py             Upper bounds, from relaxed passes. It relaxes the deadline with a Lagrange multiplier.
    multipliers.py      The choice of that multiplier.
    primal.py           Plans, from restricted passes.
    bidirectional.py    Plans that fill the deadline, by joining a forward pass to a backward one.
    tie_breaking.py     The earliest arrival among equally good plans.
    tuning.py           The constants of all these.
"""
