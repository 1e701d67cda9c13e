"""The compiled geometry. Start at layout.py, which describes the arrays. A point or a vector is a tuple x, y, z."""
