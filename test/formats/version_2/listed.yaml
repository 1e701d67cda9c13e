version: 2
deadline: 10
task:
  vertices: [door, hall, shelf]
  one_way_edges: [[door, hall, 2], [hall, shelf, 2], [door, shelf, 6]]
  goal: shelf
assistant:
  vertices: [post]
assistance: {post: [door, hall]}
conflicts: {post: [hall]}
