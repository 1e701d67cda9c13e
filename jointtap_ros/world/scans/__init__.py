"""Turn point clouds and octrees into the voxels that they fill, and those into triangles."""
