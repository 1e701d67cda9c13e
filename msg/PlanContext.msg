# The room and the figures of a published trajectory. The two messages' headers have the same stamp.

std_msgs/Header header
Room[<=1] room   # Empty if the plan came without one.
float64 reward   # The planned assistance, in seconds.
float64 duration # Seconds until the task drone arrives.
string name      # The mission's, for logs and reports.

# The executor has been given this plan through direct_flight. It is published only for display, and cannot be started.
bool directed
