# Three offices off a corridor, and two drones of one speed.
version: 2
deadline: 50
bounds: {min: [0, 0, 0], max: [10.5, 5.5, 2.4]}
obstacles:
  - box: {min: [0, 1.7, 0], max: [0.5, 1.8, 2.4]}
  - box: {min: [1.4, 1.7, 0], max: [4, 1.8, 2.4]}
  - box: {min: [4.9, 1.7, 0], max: [7.5, 1.8, 2.4]}
  - box: {min: [8.4, 1.7, 0], max: [10.5, 1.8, 2.4]}
  - box: {min: [3.45, 1.8, 0], max: [3.55, 5.5, 2.4]}
  - box: {min: [6.95, 1.8, 0], max: [7.05, 5.5, 2.4]}
task: {start: [1.8, 0.8, 1], waypoints: [[6.2, 4.2, 1], [9.8, 2.6, 1]]}
assistant: {start: [0.6, 0.8, 1]}
