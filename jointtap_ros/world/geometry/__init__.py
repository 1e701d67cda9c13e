"""Geometry: vectorised arithmetic in the plane, and the spatial index with its compiled `kernels/`."""
