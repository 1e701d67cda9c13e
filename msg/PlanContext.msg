# What belongs to a published trajectory: the one whose header has the same stamp.

std_msgs/Header header
Room[<=1] room   # Empty if the plan came without one.
float64 reward   # The planned assistance, in seconds.
float64 duration # Seconds until the task drone arrives.
string name      # The mission's, for logs and reports.

# The executor has been given this plan through direct_flight. It is published for onlookers, and no start may fly it.
bool directed
