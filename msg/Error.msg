# How a request ended.

uint8 NONE=0
uint8 INFEASIBLE=1 # The task robot cannot reach its goal by the deadline.
uint8 CANCELLED=2  # By the caller, or because the planner is shutting down. The best plan so far comes with it.
uint8 BUSY=3       # Another search is running. Ask again later.
uint8 INTERNAL=4   # A fault in the planner, whose log has the details.
uint8 UNKNOWN=5    # A limit stopped the search before it had any plan. One may exist.

uint8 INVALID_ROADMAP=10
uint8 UNKNOWN_VERTEX=11
uint8 INVALID_ASSISTANCE=12
uint8 INVALID_DEADLINE=13
uint8 INVALID_OPTION=14
uint8 INVALID_ROOM=15
uint8 TOO_LARGE=16

# Goals that are poses.
uint8 INVALID_POSE=20  # There is no waypoint, or a pose holds something that is not a number.
uint8 UNKNOWN_FRAME=21 # A pose or the map is in a frame that cannot be transformed.
uint8 NO_ROOM=22       # Neither the request, a mission file nor a map gives a room.
uint8 NO_START=23      # The request gives no start, and the drones' positions are not known.
uint8 UNREACHABLE=24   # A start or a waypoint is not free, or no route joins them.

# Flights.
uint8 NO_EXECUTOR=30    # The executor is missing, has gone, or does not answer.
uint8 NOT_ALLOWED=31    # The drones are real, and the executor's allow_goals is false.
uint8 FLIGHT_REFUSED=32 # The plan or a drone failed the executor's check.
uint8 FLIGHT_ABORTED=33 # The flight ended early. The report says why.
uint8 PREEMPTED=34      # A newer goal has taken over.

uint8 code
string message # One line that names the place and the cause.
