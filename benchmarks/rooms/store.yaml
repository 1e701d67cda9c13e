# Shelves, a slow assistant with a short range, and a task drone that may wait for it.
version: 2
deadline: 60
bounds: {min: [0, 0, 0], max: [9, 6.5, 2.4]}
obstacles:
  - box: {min: [0, 1.7, 0], max: [6.5, 2.3, 2.4]}
  - box: {min: [2.5, 4, 0], max: [9, 4.6, 2.4]}
sight: {range: 2.5}
task: {start: [3, 0.8, 1], waypoints: [[4, 3.1, 1], [5.5, 5.6, 1]], may_wait: true}
assistant: {speed: 0.25, start: [2, 0.8, 1]}
