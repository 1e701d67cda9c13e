"""Turns point clouds (cloud.py) and octrees (octree.py) into voxels, and voxels into triangles (voxels.py)."""
