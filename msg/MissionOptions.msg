# The keys of a version 2 mission file, beside its waypoints and its room. Metres, seconds and radians.
# A field that is 0, false or empty takes its value from the planner's own mission. If the request brings a room, or the
# planner has no mission, it takes the default of a mission file.

string name      # What logs and reports call the mission.
float64[] dwells # Optional: for each waypoint, how long the task drone stays there.
string objective # least-unassisted or most-assisted.
string airspace  # shared or split.
bool may_wait    # The task drone may hover where that wins assistance.
bool fly_over    # The task drone may fly over low obstacles.

# The height above the floor to which a start or a waypoint that lies on the floor is lifted.
float64 flying_height

float64 task_speed
float64 task_yaw_rate
float64 assistant_speed
float64 assistant_yaw_rate
float64 clearance

# These replace the room's.
float64 sight_range
float64 field_of_view
geometry_msgs/Point[<=1] base

# A box that the drone stays in.
Obstacle[<=1] task_region
Obstacle[<=1] assistant_region

float64 spread # How far the task drone may stray from its quickest route.

# How roadmaps are sampled where the airspace is split.
uint32 vertices
uint64 seed
float64 longest_edge

bool direct # The task drone also counts as assisted while it has a clear line to the base itself.
