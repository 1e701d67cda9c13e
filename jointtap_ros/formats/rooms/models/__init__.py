"""Models made of triangles: STL, OBJ, PLY, glTF and Collada."""
