# The space that two drones fly in, in metres and radians.

Obstacle[] obstacles
Obstacle[<=1] bounds # Optional: a box, the flight volume. Its bottom is the floor.

# The radii of the ellipsoid around each drone that the other must stay out of.
float64 downwash_horizontal 0.3
float64 downwash_vertical 0.9

# How far the assistant sees, and the full angle of its camera's cone. 0 is no limit.
float64 sight_range
float64 field_of_view

geometry_msgs/Point[<=1] base # Optional: the assistant assists only while it also has a clear line to this.
bool direct # The task robot also counts as assisted while it has a clear line to the base itself.
