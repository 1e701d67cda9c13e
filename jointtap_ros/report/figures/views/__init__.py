"""One view of a room in a figure, from above or at a slant, and what is drawn in it."""
