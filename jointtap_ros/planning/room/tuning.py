"""The constants of the room planner's search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """How much the search does, and how finely. Effort is the solver's counted work, of which 6e7 take about a second.

    The values come from trials in rooms with walls, clutter, pillars and table legs, such as those of
    benchmarks/random_rooms.py. They keep such a room within about 4 s.
    """

    # The effort of a search whose quickest route takes from `room_seconds[0]` to `room_seconds[1]`. A shorter route
    # gets less, and a longer one more.
    effort: float = 2.2e8
    room_seconds: tuple[float, float] = (24.0, 240.0)
    # The effort that the first plans take in an ordinary room.
    usual_first_effort: float = 3.5e7
    # The share of the effort for the phase that adds waits, and the share for drones that hover until they have a plan.
    waits_share: float = 0.2
    hovering_share: float = 0.1
    # The search also ends once `patience` of its effort has gained less than `negligible` seconds. That share applies
    # if the best plan loses `notable_losses[1]` of its duration or more, and falls to 0 at `notable_losses[0]`.
    patience: float = 0.6
    notable_losses: tuple[float, float] = (0.005, 0.05)
    negligible: float = 0.1

    # The shortest and the longest window, in seconds. Those that repair an unsafe first plan are short, to be quick.
    fine_windows: tuple[float, float] = (12.0, 80.0)
    repair_windows: tuple[float, float] = (8.0, 14.0)
    coarse_windows: tuple[float, float] = (20.0, 120.0)
    # The weight of an assisted moment when a window's focus is drawn. An unassisted moment has the weight 1.
    assisted_weight: float = 0.05
    # One step in this many searches the coarse neighbourhood.
    coarse_period: int = 2
    # A coarse proposal gets `proposal_steps` fine searches, as long as it costs at most `promising` more than the part
    # that it would replace. A first plan gets `first_steps`.
    promising: float = 0.7
    proposal_steps: int = 2
    first_steps: int = 2
    # An unsafe first plan is given up after this many steps in a row have failed to repair it.
    repair_attempts: int = 4

    # The most effort of one run of the solver.
    fine_effort: float = 1.2e7
    coarse_effort: float = 5e7
    # The depth and the resolution of the solver's `SinglePass`, in seconds. With detours the depth is random: a shallow
    # pass takes a quarter of the time, and mostly finds the same plan.
    fine_depth: float = 8.0
    coarse_depth: float = 12.0
    detour_depths: tuple[float, float] = (1.5, 7.0)
    fine_resolution: float = 0.2
    coarse_resolution: float = 0.8
    # The effort that is counted for building and smoothing around each run, and for each line of sight.
    step_effort: int = 2_000_000
    sight_line_effort: int = 3

    # In the fine neighbourhood, a route is cut into about `chain_edges` edges, within these lengths in metres. A route
    # that would get more than `most_chain_edges` has longer edges instead.
    chain_edges: int = 70
    shortest_chain_edge: float = 0.03
    longest_chain_edge: float = 0.25
    most_chain_edges: int = 1000
    # A slower assistant's edges are shorter than the task robot's, down to this share.
    least_edge_ratio: float = 0.4
    # Edges are shortest round up to this many changes of line of sight, and grow at this slope with the distance.
    refined_changes: int = 5
    edge_growth: float = 0.3
    # The number of vertices that all of a robot's variations get together.
    task_variations: int = 200
    assistant_variations: int = 350
    # The share of steps in which the assistant's variations may ignore the preferred margin. A slow assistant gains
    # some tenths of a second by passing corners closely.
    tight_share: float = 0.4
    # The seconds of a wait's self-loop in the fine neighbourhood, and the number of places at which a new wait is
    # tried. A step may add `delay_share` of its window's duration, plus `delay` seconds.
    fine_wait_step: float = 0.25
    new_waits: int = 4
    delay_share: float = 0.25
    delay: float = 2.0

    # The number of vertices in the assistant's lattice and in the task robot's, and of detours taken from the latter.
    lattice_size: int = 320
    detour_lattice_size: int = 400
    detour_bends: int = 110
    # A detour may add this share of the time of the stretch that it replaces, plus these seconds.
    detour_share: float = 0.5
    detour_seconds: float = 8.0
    # The assistant's lattice grows with a route that is longer than `room_metres`, up to `largest_scale` times.
    room_metres: float = 20.0
    largest_scale: float = 3.0
    # In the coarse neighbourhood: the task robot's longest edge in metres, and the seconds of a wait's self-loop. With
    # more than `much_slack` seconds to spare, the loops get longer, so that the search takes no more of them.
    lattice_task_edge: float = 0.45
    coarse_wait_step: float = 1.0
    much_slack: float = 30.0
    # The metres beyond the separation that a lattice's vertices keep, tried in turn. With the first, the fine search
    # nearly always finds a safe timing. The second is for when it does not, and the last for very tight passages.
    lattice_margins: tuple[float, ...] = (0.1, 0.3, 0.02)
    # The share of stretches between waypoints that are split, so that each side may get a bend of its own. In a narrow
    # room, one bend gives a slow assistant too little time.
    split_share: float = 0.4
    # A trailing assistant stays within `trailing_reach` metres, and needs a clear strip of `trailing_width` metres.
    trailing_reach: float = 1.5
    trailing_width: float = 0.4
    # Trailing is tried if the assistant has `trailing_speed` of the task drone's speed. It then gets `trailing_share`
    # of the coarse steps round a blackout of less than `thin_shadow` seconds.
    trailing_speed: float = 0.7
    trailing_share: float = 0.6
    thin_shadow: float = 1.5

    def effort_for(self, seconds: float, first_effort: float, hovering: bool) -> float:
        """Returns the effort of a search whose quickest route takes `seconds`. A short route has far fewer choices.

        If the first plans took unusually much effort, the search gets less, as every step will be slow too.
        """
        shortest, longest = self.room_seconds
        if hovering:
            return self.effort * self.hovering_share
        effort = self.effort * max(min(seconds / shortest, 1) ** 2, seconds / longest, 0.1)
        return max(effort - max(first_effort - self.usual_first_effort, 0), effort / 2)


TUNING = Tuning()
