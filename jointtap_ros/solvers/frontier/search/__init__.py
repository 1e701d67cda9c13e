"""Which labeling passes to run: a dual search for upper bounds, beside a primal search for plans.

    scheduler.py      The entry points, and the loop that advances both searches. Start here.
    shared_state.py   The best value and the cost-to-go bounds, by which every pass prunes.
    dual.py           Upper bounds, from relaxed passes. A Lagrange multiplier relaxes the deadline.
    multipliers.py    The choice of that multiplier.
    primal.py         Plans, from restricted passes.
    bidirectional.py  Plans that fill the deadline, from joining a forward pass to a backward one.
    tie_breaking.py   The earliest arrival among equally good plans.
    tuning.py         The constants of all these.

A detour is "in view" if the assistant can assist all along it, so that it earns exactly its duration.
"""
