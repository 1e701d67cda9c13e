"""The compiled loops of a labeling pass. They work on flat arrays, and know nothing of problems and plans.

Read segments.py and state.py for the data, then visits.py for the outer search and extend.py for the inner one.
"""
