"""The algorithms of Daube and Salzman, "Joint Task Assistance Planning via Nested Branch and Bound", arXiv 2602.13932.

As in the paper, all times in this package are scaled so that the deadline is 1. docs/reference/paper.md maps the
paper to the code, and says where the two differ.

Start at outer/nested.py. outer/ searches the task robot's paths, inner/ the assistant's paths, and timing/ the timing
of one assistant path. The "teal lines" are the lines of the paper's listings that make a search incremental.
"""

from jointtap_ros.solvers.paper.outer.dfs import EveryPathSearch, WholeRouteSearch
from jointtap_ros.solvers.paper.outer.nested import IncrementalNestedSearch, NestedSearch

SEARCHES = {
    "dfs-paper": EveryPathSearch.run,
    "dfs": WholeRouteSearch.run,
    "bnb": NestedSearch.run,
    "bnb-inc": IncrementalNestedSearch.run,
}
