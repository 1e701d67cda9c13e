"""From a room and a job to a problem: the two roadmaps, and which of their vertices assist or conflict."""
