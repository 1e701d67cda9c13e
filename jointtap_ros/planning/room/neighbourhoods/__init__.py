"""The two neighbourhoods of the search, in which the exact solver plans one window again.

coarse.py proposes very different routes, from lattice.py, assistant_lattice.py and detours.py. fine.py makes small
changes, from variations.py. Both solve a subproblem.py, and pass the result through smoothing.py.
"""
