# How to search. A field left empty or 0 takes the value of the planner's parameter of the same name.

string algorithm     # frontier, bnb-inc, bnb, dfs or dfs-paper.
float64 time_limit   # Seconds, after which the best plan so far is returned. Infinity is no limit.
float64 gap          # Stop once no plan can be better by more than this fraction of the deadline.
float64 memory_limit # The MB that the search may hold.
