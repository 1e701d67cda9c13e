"""The constants that steer the search. They affect its speed, but never the validity of its bounds.

Depths are multiples of the assistant's mean edge length. Values and times are fractions of the layout's unit.
Effort is counted work, of which 100,000 takes about 1.5 ms.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The search's constants, each with the reason for its value."""

    # --- Scheduling

    # The two searches exchange results only between slices. So a slice starts at 1.5 ms, and grows with the effort
    # spent so far to 15 ms.
    shortest_slice: int = 100_000
    longest_slice: int = 1_000_000
    slice_share: float = 1 / 20
    # A problem is small if it has at most this many pairs of edges, which is about 50 vertices. A whole pass then takes
    # some 10 ms, no more than setting up the shallow passes would.
    small_problem: float = 100_000
    # For this long, about 70 ms, a small problem's search ignores the tolerance of `optimal` and proves the fewest
    # moves. Each pass that breaks ties gets as long.
    thorough_effort: int = 5_000_000
    # The quick pass that breaks ties may instead take this share of the proof's effort. It is well below 1, as the
    # optimum is already known.
    tie_effort_share: float = 0.3

    # --- Depths

    # The first trace does little more than follow the best vertices.
    first_trace_depth: float = 0.1
    # In the paper's scenes a deeper pass seldom lowers the bound, and a shallower one is several percent too high.
    informed_depth: float = 2.0
    # With steps of about three, a pass in those scenes costs two to four times the one before, until the bound is good.
    # The shallow depths come before the informed one. The beam searches use them too, and cost no more.
    depth_growth: int = 3
    shallow_depths: tuple[float, ...] = (0.25, 0.7)
    deep_depths: tuple[float, ...] = (6.0, 18.0)
    # A warm start only needs an assistant that follows. This depth allows it half a move without assisting.
    warm_start_depth: float = 0.75

    # --- Resolutions

    # Staircases are covered to this share of the gap, since the errors of a route's 20 to 40 visits can add up.
    resolution_share: float = 1 / 16
    # The coarse limit keeps that error well below the shallow passes' own. The fine one keeps functions short when the
    # gap is tiny.
    coarse_resolution: float = 3e-3
    fine_resolution: float = 3e-4

    # --- Buckets

    # A threshold just under the bound prunes nearly everything, so passes with buckets start this far below it.
    first_margin: float = 0.002
    # The first such pass divides the slack into this many buckets, and costs about as much as a few merged passes.
    first_buckets: int = 16
    # Each later pass has this many times more buckets. In the primal search, a join is then nine times as fine as the
    # one before, at about three times the cost.
    dual_bucket_growth: int = 4
    primal_bucket_growth: int = 3
    # A pass that cost less than this many times the last had little left to merge, so the next one refines twice.
    cheap_pass_ratio: float = 1.3
    # Before new tables are made, passes with buckets get as much effort as the last tables took. Whenever new tables
    # close less than `useful_gap_share` of the gap, that wait grows by the factor `wait_growth`.
    useful_gap_share: float = 0.1
    wait_growth: int = 3

    # --- Multipliers

    # Probes lie at least this far apart. Tables at multipliers this close still prune each other well.
    probe_step: float = 0.07
    # Enough to climb from 0 to 10, or to narrow a bracket from 0 to 1.
    max_probes: int = 7
    # Tangents that cross this near the kink count as crossing on it, since covering staircases shifts them a little.
    near_kink: float = 0.02
    # The routes that tie at the kink spread over about this share of the deadline to either side of it.
    tied_spread: float = 0.1
    # A route that is this many deadlines late even at the kink gains by giving the assistant more time. The best
    # multiplier was then seen to lie this far above the kink, or a little less.
    far_too_late: float = 0.5
    above_kink: float = 0.25

    # --- Finding plans

    # A neighbourhood with more than this share of the edges costs more than a beam over them all.
    neighbourhood_share: float = 0.2
    # Polishing should come within about 1 % of the confined assistant's optimum, at the cost of a few merged passes.
    polish_buckets: int = 8
    polish_margin: float = 0.01
    # Sorting and joining cannot be interrupted. This many segments keep them within the 0.2 s that a cancel may take.
    max_joined_segments: int = 250_000


TUNING = Tuning()
