# A first flight with real drones. Both rise half a metre, and the task drone flies one metre along x, slowly.
# It needs an empty cage of 3 x 3 x 1.5 m, with the origin in the middle of its floor.
version: 1
name: first_flight
deadline: 6

bounds: {min: [-1.5, -1.5, 0], max: [1.5, 1.5, 1.5]}

task:
  speed: 0.2
  vertices: {start: [-0.5, 0.6, 0.5], goal: [0.5, 0.6, 0.5]}
  one_way_edges: [[start, goal]]
  goal: goal

assistant:
  vertices: {start: [-0.5, -0.6, 0.5]}
