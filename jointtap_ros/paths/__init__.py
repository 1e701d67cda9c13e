"""Path planning for one robot. Start at space.py, which defines free space, and then route.py, which searches it.

A place is one configuration of a robot, as a row of numbers. A polyline is an array of places, called its corners.
"""
