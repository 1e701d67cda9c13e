"""The compiled part of the geometry. A point or a vector is a tuple x, y, z."""
