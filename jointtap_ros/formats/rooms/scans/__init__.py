"""Reads scans: point clouds and octomaps."""
