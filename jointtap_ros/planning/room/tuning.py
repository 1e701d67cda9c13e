"""The constants of the room planner's search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """How much the search does, and how finely. Effort is the solver's counted work, of which 6e7 take about a second.

    The values come from trials in rooms with walls, clutter, pillars and table legs, such as those of
    benchmarks/random_rooms.py. They keep such a room within about 4 s.
    """

    # The effort of a search, by the seconds of the quickest route: it grows with them, but is the same for all rooms
    # from `room_seconds[0]` to `room_seconds[1]`.
    effort: float = 2.2e8
    room_seconds: tuple[float, float] = (24.0, 240.0)
    # What the first plans take in an ordinary room.
    usual_first_effort: float = 3.5e7
    # The shares of it that adding waits gets, and that drones get which hover while they wait for their plan.
    waits_share: float = 0.2
    hovering_share: float = 0.1
    # The search also ends once up to this share of its effort has won less than `negligible` seconds. The share grows
    # from 0 with what the best plan still loses, between these two shares of its duration.
    patience: float = 0.6
    notable_losses: tuple[float, float] = (0.005, 0.05)
    negligible: float = 0.1

    # The seconds of the shortest and the longest window. Those that repair an unsafe first plan are short, to be quick.
    fine_windows: tuple[float, float] = (12.0, 80.0)
    repair_windows: tuple[float, float] = (8.0, 14.0)
    coarse_windows: tuple[float, float] = (20.0, 120.0)
    # How likely an assisted moment is to be the focus of a window, if an unassisted one has 1.
    assisted_weight: float = 0.05
    # One step in so many is in the wide neighbourhood.
    coarse_period: int = 2
    # A proposal that costs at most `promising` more than the part that it would replace gets so many narrow searches.
    # A first plan gets `first_steps`.
    promising: float = 0.7
    proposal_steps: int = 2
    first_steps: int = 2
    # An unsafe first plan is given up after so many steps in a row that could not repair it.
    repair_attempts: int = 4

    # The most effort of one run of the solver.
    fine_effort: float = 1.2e7
    coarse_effort: float = 5e7
    # Its depth and resolution in seconds. With detours the depth is random: a shallow pass takes a quarter of the time,
    # and mostly finds the same.
    fine_depth: float = 8.0
    coarse_depth: float = 12.0
    detour_depths: tuple[float, float] = (1.5, 7.0)
    fine_resolution: float = 0.2
    coarse_resolution: float = 0.8
    # What is counted for building and smoothing round each run, and for each line of sight.
    step_effort: int = 2_000_000
    sight_line_effort: int = 3

    # A narrow chain has about `chain_edges`, of between so many metres. A very long one has longer edges instead.
    chain_edges: int = 70
    shortest_chain_edge: float = 0.03
    longest_chain_edge: float = 0.25
    most_chain_edges: int = 1000
    # A slower assistant's edges are shorter than the task robot's, down to this share.
    least_edge_ratio: float = 0.4
    # Edges are finest round up to so many changes of line of sight, and grow at this slope with the distance.
    refined_changes: int = 5
    edge_growth: float = 0.3
    # The vertices that each robot's variations get.
    task_variations: int = 200
    assistant_variations: int = 350
    # The share of steps in which the assistant's variations may use all of its clearance.
    tight_share: float = 0.4
    # The seconds of one turn of a wait, the places at which a new one is tried, and the share and the seconds
    # that a step may add to its window's duration.
    fine_wait_step: float = 0.25
    new_waits: int = 4
    delay_share: float = 0.25
    delay: float = 2.0

    # The vertices of the assistant's lattice and of the task robot's, and the bends that are tried in the latter.
    lattice_size: int = 320
    detour_lattice_size: int = 400
    detour_bends: int = 110
    # A detour may add this share of the time of the stretch that it replaces, plus these seconds.
    detour_share: float = 0.5
    detour_seconds: float = 8.0
    # They grow with a route that is longer than `room_metres`, up to `largest_scale` times.
    room_metres: float = 20.0
    largest_scale: float = 3.0
    # The task robot's longest edge in metres, and the seconds of one turn of a wait. Beyond `much_slack` seconds to
    # spare, the turns grow, so that a search meets no more of them.
    lattice_task_edge: float = 0.45
    coarse_wait_step: float = 1.0
    much_slack: float = 30.0
    # Metres beyond the separation at a lattice's vertices. The first nearly always leaves the narrow search a timing.
    # The second is for when it does not, and the last for passages so tight that there is no more.
    lattice_margins: tuple[float, ...] = (0.1, 0.3, 0.02)
    # The share of stretches between waypoints that are split, so that each side may get a bend of its own.
    split_share: float = 0.4
    # A trailing assistant stays within so many metres, and needs a line of sight that is so many metres wide.
    trailing_reach: float = 1.5
    trailing_width: float = 0.4
    # It is tried if the assistant has this share of the task drone's speed, and then in this share of the wide steps
    # round a blackout of less than `thin_shadow` seconds.
    trailing_speed: float = 0.7
    trailing_share: float = 0.6
    thin_shadow: float = 1.5

    def effort_for(self, seconds: float, first_effort: float, hovering: bool) -> float:
        """Returns the effort for a quickest route of so many seconds. A short one has far fewer choices.

        First plans that were unusually hard leave less, as every step will be hard too.
        """
        shortest, longest = self.room_seconds
        if hovering:
            return self.effort * self.hovering_share
        effort = self.effort * max(min(seconds / shortest, 1) ** 2, seconds / longest, 0.1)
        return max(effort - max(first_effort - self.usual_first_effort, 0), effort / 2)


TUNING = Tuning()
