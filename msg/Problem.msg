# Two roadmaps, who can assist whom, and a deadline.

int64 NO_GOAL=-1

uint8 MOST_ASSISTED=0
uint8 LEAST_UNASSISTED=1 # Ties go to the earlier arrival.

Roadmap task
Roadmap assistant

# The line-of-sight map: assistant vertex assistance_from[i] can assist task vertex assistance_to[i].
uint32[] assistance_from
uint32[] assistance_to

float64 deadline    # Seconds by which both robots have reached their last vertex.
int64 goal -1       # The task vertex to end at. With NO_GOAL, any.
uint32[] task_route # Optional: fixes the task robot's vertices, from its start.
uint8 objective

# Optional: a plan never has the assistant at conflicts_from[i] while the task robot is at conflicts_to[i].
uint32[] conflicts_from
uint32[] conflicts_to
