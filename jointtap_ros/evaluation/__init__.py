"""The paper's evaluation, which times each algorithm on six scenes at growing roadmap sizes.

`runner.py` does the runs that an `Experiment` asks for, and stores them as `Results`. `tables.py` and `figure.py`
present those. The *peer* is an outside solver that is timed too, such as the program of the paper's authors.
"""
