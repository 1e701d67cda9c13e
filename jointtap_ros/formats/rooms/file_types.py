"""Identifies a room file's type by its suffix, with advice for the types that cannot be read."""

from pathlib import Path
from typing import NamedTuple


class FileType(NamedTuple):
    """A type of file. Its `name`, and the `advice` on how to use it in a mission, are parts of error messages."""

    name: str
    advice: str


_AS_MESH = "name it in a mission YAML, as `obstacles: [{mesh: FILE}]`, or look at it with `jointtap draw`"

MODEL = FileType("a mesh", _AS_MESH)
PLY = FileType("a mesh or a point cloud", _AS_MESH)
CLOUD = FileType("a point cloud", _AS_MESH)
OCTOMAP = FileType("an octomap", _AS_MESH)
MAP_IMAGE = FileType("a map's image", "name the YAML file that was saved with it, under `map:` in a mission YAML")

_BY_ASSIMP = "convert it with `assimp export FILE room.obj`, from the package assimp-utils"
_BY_PARTS = (
    "list each mesh that it names under `obstacles`, with its pose as `position` and `rpy`, "
    "and its boxes and cylinders as `box` and `cylinder`"
)
_TYPES = {
    ".stl .obj .gltf .glb .dae": MODEL,
    ".ply": PLY,
    ".pcd .xyz .xyzn .xyzrgb .pts": CLOUD,
    ".bt": OCTOMAP,
    ".pgm .png .bmp .pnm .jpg .jpeg .tif .tiff": MAP_IMAGE,
    ".sdf .world": FileType("a Gazebo SDF world or model", _BY_PARTS),
    ".urdf .xacro": FileType("a URDF model", _BY_PARTS),
    ".wbt": FileType("a Webots world", _BY_PARTS),
    ".fbx": FileType("an FBX model", _BY_ASSIMP),
    ".ifc": FileType("an IFC building model", "convert it with IfcOpenShell's `IfcConvert FILE room.obj`"),
    ".3ds .3mf .off .x3d": FileType("a 3D model", _BY_ASSIMP),
    ".blend": FileType("a Blender scene", "export it from Blender as glTF or OBJ"),
    ".skp": FileType("a SketchUp model", "export it from SketchUp as Collada or STL"),
    ".usd .usda .usdc .usdz": FileType("a USD scene", "import it into Blender, and export it as glTF or OBJ"),
    ".wrl .vrml .vtk .vtp": FileType("a VRML or VTK model", "open it in ParaView, and save it as PLY or STL"),
    ".step .stp .iges .igs": FileType(
        "a STEP or IGES CAD model", "export it as STL from a CAD program such as FreeCAD"
    ),
    ".dwg .dxf .rvt .sldprt .sldasm .f3d .fcstd": FileType(
        "a CAD file", "export it as STL from the program that made it"
    ),
    ".las .laz": FileType("a LAS point cloud", "convert it with `pdal translate FILE room.ply`, or with CloudCompare"),
    ".e57 .ptx": FileType("an E57 or PTX scan", "open it in CloudCompare, and save it as PLY"),
    ".ot": FileType("a full octomap", "convert it with `convert_octree FILE room.bt`, from the package octomap-tools"),
    ".binvox": FileType("a binvox grid", "convert it with `binvox2bt FILE`, from the package octomap-tools"),
    ".bag .db3 .mcap": FileType("a ROS bag", "play it, and save its map with map_saver or its cloud as PCD"),
    ".pbstream .posegraph": FileType("a SLAM session", "load it, and save its map with map_saver"),
    ".zip .kmz .zae": FileType("an archive", "unpack it, and name the mesh that it holds"),
}
_BY_SUFFIX = {suffix: file_type for suffixes, file_type in _TYPES.items() for suffix in suffixes.split()}

# The types that the key `mesh` accepts.
MESH_TYPES = (MODEL, PLY, CLOUD, OCTOMAP)
MESH_SUFFIXES = tuple(suffix for suffix, file_type in _BY_SUFFIX.items() if file_type in MESH_TYPES)
# The suffixes of all room files, and of those that can be read.
ROOM_SUFFIXES = tuple(_BY_SUFFIX)
READABLE_SUFFIXES = tuple(suffix for suffix, file_type in _BY_SUFFIX.items() if file_type in (*MESH_TYPES, MAP_IMAGE))


def file_type_of(path: Path) -> FileType | None:
    """Returns the file's type, or None if no room file has its suffix."""
    return _BY_SUFFIX.get(path.suffix.lower())
