"""Tell by its name what kind of room a file holds, and what to do with one that is not read."""

from pathlib import Path
from typing import NamedTuple


class Kind(NamedTuple):
    """What a file is, and how to get it into a mission. Both are parts of a sentence."""

    name: str
    advice: str


_AS_MESH = "name it in a mission YAML, as `obstacles: [{mesh: FILE}]`, or look at it with `jointtap draw`"

MODEL = Kind("a mesh", _AS_MESH)
PLY = Kind("a mesh or a point cloud", _AS_MESH)
CLOUD = Kind("a point cloud", _AS_MESH)
OCTOMAP = Kind("an octomap", _AS_MESH)
MAP_IMAGE = Kind("a map's image", "name the YAML file that was saved with it, under `map:` in a mission YAML")

_BY_ASSIMP = "convert it with `assimp export FILE room.obj`, from the package assimp-utils"
_BY_PARTS = (
    "list each mesh that it names under `obstacles`, with its pose as `position` and `rpy`, "
    "and its boxes and cylinders as `box` and `cylinder`"
)
_KINDS = {
    ".stl .obj .gltf .glb .dae": MODEL,
    ".ply": PLY,
    ".pcd .xyz .xyzn .xyzrgb .pts": CLOUD,
    ".bt": OCTOMAP,
    ".pgm .png .bmp .pnm .jpg .jpeg .tif .tiff": MAP_IMAGE,
    ".sdf .world": Kind("a Gazebo SDF world or model", _BY_PARTS),
    ".urdf .xacro": Kind("a URDF model", _BY_PARTS),
    ".wbt": Kind("a Webots world", _BY_PARTS),
    ".fbx": Kind("an FBX model", _BY_ASSIMP),
    ".ifc": Kind("an IFC building model", "convert it with IfcOpenShell's `IfcConvert FILE room.obj`"),
    ".3ds .3mf .off .x3d": Kind("a 3D model", _BY_ASSIMP),
    ".blend": Kind("a Blender scene", "export it from Blender as glTF or OBJ"),
    ".skp": Kind("a SketchUp model", "export it from SketchUp as Collada or STL"),
    ".usd .usda .usdc .usdz": Kind("a USD scene", "import it into Blender, and export it as glTF or OBJ"),
    ".wrl .vrml .vtk .vtp": Kind("a VRML or VTK model", "open it in ParaView, and save it as PLY or STL"),
    ".step .stp .iges .igs": Kind("a STEP or IGES CAD model", "export it as STL from a CAD program such as FreeCAD"),
    ".dwg .dxf .rvt .sldprt .sldasm .f3d .fcstd": Kind("a CAD file", "export it as STL from the program that made it"),
    ".las .laz": Kind("a LAS point cloud", "convert it with `pdal translate FILE room.ply`, or with CloudCompare"),
    ".e57 .ptx": Kind("an E57 or PTX scan", "open it in CloudCompare, and save it as PLY"),
    ".ot": Kind("a full octomap", "convert it with `convert_octree FILE room.bt`, from the package octomap-tools"),
    ".binvox": Kind("a binvox grid", "convert it with `binvox2bt FILE`, from the package octomap-tools"),
    ".bag .db3 .mcap": Kind("a ROS bag", "play it, and save its map with map_saver or its cloud as PCD"),
    ".pbstream .posegraph": Kind("a SLAM session", "load it, and save its map with map_saver"),
    ".zip .kmz .zae": Kind("an archive", "unpack it, and name the mesh that it holds"),
}
_BY_SUFFIX = {suffix: kind for suffixes, kind in _KINDS.items() for suffix in suffixes.split()}

# What `mesh:` takes.
SURFACE_KINDS = (MODEL, PLY, CLOUD, OCTOMAP)
SURFACE_SUFFIXES = tuple(suffix for suffix, kind in _BY_SUFFIX.items() if kind in SURFACE_KINDS)


def room_file_kind(path: Path) -> Kind | None:
    """Returns what the file is, or None if its name is not that of a room's file."""
    return _BY_SUFFIX.get(path.suffix.lower())
