# How a start ended: one report for each flight, and one for each refusal. A figure that is unknown is NaN.

uint8 COMPLETED=0
uint8 REFUSED=1   # Nothing took off.
uint8 CANCELLED=2 # By the cancel service, by a goal's caller or by a signal.
uint8 ABORTED=3   # By a fault.
uint8 EMERGENCY=4 # The motors were cut.

std_msgs/Header header
uint8 outcome
string message # The cause, in one line.
string summary # The whole report, for people.
bool landed    # Both drones ended on the floor, neither locked nor crashed. False after a refusal.

bool room_checked # False if there was no room to check obstacles and line of sight against.
float64 slowdown  # The flight took this many times as long as the plan.

# Seconds on the plan's own clock, whatever the slowdown.
float64 duration             # Until the task drone arrives.
float64 planned_assistance   # The planner's reward.
float64 geometric_assistance # Line of sight along the smoothed curves.
float64 flown_assistance     # Line of sight between the measured poses.

# Metres. The errors are the largest of either drone while setpoints were streamed.
float64 horizontal_error
float64 vertical_error
float64 least_separation

float64 longest_setpoint_gap # Seconds.

# The measured poses during the plan, on its clock, with the joints "task" and "assistant".
trajectory_msgs/MultiDOFJointTrajectory flown

string mission                     # The mission's name, if the plan came with one.
builtin_interfaces/Time plan_stamp # The stamp of the last plan that was flown, or of the refused plan.
string record                      # The file that the flight is saved in. Empty if it is not saved.

uint32 legs           # How many plans were flown. The figures above cover them all.
float64 longest_hover # Seconds at rest, waiting for a new plan.

bool contact            # By the measured poses, a drone touched the other or an obstacle.
float64 least_clearance # Metres from a drone's measured centre to the nearest obstacle or bound.

# The seconds of `duration` that were flown with both poses known. `flown_assistance` is a part of these.
float64 flown_duration
