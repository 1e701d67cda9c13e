"""Scans: point clouds and octomaps."""
