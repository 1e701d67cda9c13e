version: 2
deadline: 20
airspace: shared
map: floor.yaml
height: 2
obstacles:
  - {name: crate, box: {center: [3.7, 1.8, 0.2], size: [0.3, 0.2, 0.4], yaw: 0.5}}
sight: {range: 2, base: [0.1, 1.6, 1]}
task:
  start: [1.4, 1.5, 1]
  waypoints:
    - {position: [2.6, 1.5, 1], dwell: 1}
    - [3.5, 0.9, 1]
  may_wait: true
assistant: {speed: 0.15, start: [0.5, 1.5, 1]}
