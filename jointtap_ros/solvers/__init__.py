"""The search algorithms, and `solve`, which runs any of them.

solve.py converts a problem to an `Instance` of `Graph`s, and hands it to frontier/ (the default) or to paper/. The
algorithm reports its `Routes` and bounds to a `Monitor`, which keeps the best of that one search. The
`TerminationCondition` says when to stop, and may span many searches.
"""
