"""Reads 3D models as triangles, through Assimp: STL, OBJ, PLY, glTF and Collada. Start at reader.py."""
