# What the executor is doing. Published 20 times a second, and at every change of state.

uint8 WAITING=0     # For a plan, or for the drones. `message` says which.
uint8 READY=1       # On the ground with a plan. A start will be considered.
uint8 CHECKING=2    # The pre-flight check is running.
uint8 ARMING=3
uint8 TAKING_OFF=4
uint8 APPROACHING=5 # From above the take-off spots to the plan's start.
uint8 FLYING=6      # The plan itself.
uint8 STOPPING=7    # Braking, moving to free landing spots if need be, and holding still.
uint8 LANDING=8
uint8 HOVERING=9    # Braking for a new plan, waiting for it, and checking it. `message` says why.

std_msgs/Header header
uint8 state
string message

# A flight may take several plans in turn. These are the current one's.
float64 plan_time # Seconds on the plan's own clock.
float64 progress  # From 0 to 1.

# Measured, in the header's frame. They mean nothing unless has_poses is true.
bool has_poses
geometry_msgs/Pose task_pose
geometry_msgs/Pose assistant_pose

bool simulated # The drones are not real.
uint32 cancels # How often cancel_flight has been called.

# The stamp of the plan that is being flown. It is zero on the ground, and on the way back to the starts.
builtin_interfaces/Time plan_stamp
uint32 hovers # How many times this flight has stopped for a new plan.

# While HOVERING: where the setpoints come to rest, and that point's time on the plan's clock.
geometry_msgs/Pose task_hover
geometry_msgs/Pose assistant_hover
float64 hover_plan_time
