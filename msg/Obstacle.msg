# A solid, in metres and radians. An endless one has the bottom -inf and the top inf.

uint8 BOX=0        # Along the axes: x and y each hold the lowest and the highest value.
uint8 CYLINDER=1   # Upright: x and y each hold one value, the centre's.
uint8 POLYGON=2    # An upright prism: x and y hold the corners, in order.
uint8 TURNED_BOX=3 # x and y each hold one value, the centre's.
uint8 MAP=4        # Endless walls, also all round it. x and y each hold one value, the origin's.
uint8 MESH=5       # x, y and z hold the vertices.

uint8 shape
string name
float64[] x
float64[] y
float64 radius # Of a cylinder.
float64 bottom # A map and a mesh need neither this nor the top.
float64 top

float64 yaw     # Of a turned box about its centre, or of a map about its origin.
float64[2] size # Of a turned box, along its own x and y.

# Of a map. Its cells are in the order of nav_msgs/OccupancyGrid, eight to a byte from the highest bit, and 1 is a wall.
float64 resolution
uint32 rows
uint32 columns
uint8[] walls

# Of a mesh.
float64[] z
uint32[] faces # Three vertices for each triangle.
bool hollow    # Only the surface is solid, as for the scan of a room.

bool see_through # It blocks flight but not sight, as a net, glass or a keep-out zone does.

# Optional, of a map: the free cells that it shows as unknown, packed as `walls` is. A plan through them gets a warning.
uint8[] unseen
