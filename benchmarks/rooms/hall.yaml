# The assistant can hardly move, so the task drone should take the far side of the block.
version: 2
deadline: 32
bounds: {min: [0, 0, 0], max: [10, 6, 2.4]}
obstacles:
  - box: {min: [2.5, 1.6, 0], max: [7.5, 3.2, 2.4]}
task: {start: [0.8, 1.8, 1], waypoints: [[9.2, 1.8, 1]]}
assistant: {speed: 0.05, start: [5, 5.4, 1]}
