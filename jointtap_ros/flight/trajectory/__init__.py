"""Generates the setpoints.

A plan is smoothed (`curve.py`) and slowed to the limits (`course.py`), and `stream.py` plays it. The other modules
brake, step aside, climb and fly back.
"""
