# Two timed routes. All times are seconds.

uint8 NO_PLAN=0  # The reply's error says why.
uint8 OPTIMAL=1  # Proven best, within the gap asked for.
uint8 FEASIBLE=2 # Valid, but the search stopped early. The reply's error message says why.

uint8 status
float64 reward      # The assisted time.
float64 upper_bound # No plan beats this one, on its objective, by more than upper_bound - reward.
float64 duration    # Until the task robot arrives.
float64 planning_time

Step[] task
Step[] assistant

float64 unassisted_bound # No plan on these roadmaps leaves the task robot unassisted for less.

# Along the routes themselves, not only at their vertices. NaN without a room or positions.
float64 geometric        # The time with line of sight.
float64 longest_blackout # The longest time without.
