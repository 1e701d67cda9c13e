"""Read scans: point clouds and octomaps."""
