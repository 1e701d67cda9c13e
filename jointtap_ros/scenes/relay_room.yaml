# The task drone inspects a back room, behind a door. The assistant follows it through that door, and stays where it
# has both the task drone and the base station in view.
version: 2
name: relay_room
deadline: 24

bounds: {min: [0, 0, 0], max: [6, 4, 2.2]}
obstacles:
  - {name: wall, box: {min: [2.9, 0, 0], max: [3.0, 2.2, 2.2]}}
  - {name: wall, box: {min: [2.9, 3.2, 0], max: [3.0, 4, 2.2]}}
  - {name: shelf, box: {min: [3.0, 1.5, 0], max: [4.2, 1.9, 2.2]}}
sight: {base: [0.3, 3.0, 1.0]}

task:
  start: [1.6, 1.6, 1]
  waypoints:
    - [5.2, 2.6, 1]
    - [5.2, 1.0, 1]
    - [4.1, 0.6, 1]

assistant:
  start: [0.7, 1.0, 1]
