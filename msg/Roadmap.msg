# The moves open to one robot. Its vertices are numbered from 0.

uint32 vertex_count
uint32 start

# Edge i leads from edge_from[i] to edge_to[i], and takes durations[i] seconds.
uint32[] edge_from
uint32[] edge_to
float64[] durations
bool two_way # Adds the reverse of every edge.

# Optional: one for each vertex, in metres and radians. A plan is published if both roadmaps have positions.
geometry_msgs/Point[] positions
float64[] yaws

string[] names # One for each vertex, in roadmaps that the planner has built. It ignores the names in a request.
