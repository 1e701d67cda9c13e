// Cut triangles at a height, and find the triangle under the pointer. A point is [x, y, z].
// The floor is at z = 0.

const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const along = (start, direction, t) => start.map((value, axis) => value + t * direction[axis]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const pointAt = (numbers, index) => [numbers[3 * index], numbers[3 * index + 1], numbers[3 * index + 2]];

// Returns the part of a surface below a height, with the `edges` of the cut as pairs of points.
function surfaceBelow(surface, height) {
  return { ...surface, ...(surface.upright ? lowered : clipped)(surface, height) };
}

// An upright solid keeps its top, which moves down to the cut.
function lowered({ vertices, faces }, height) {
  const isHeight = (index) => index % 3 === 2;
  const reachesBelow = vertices.some((value, index) => isHeight(index) && value < height);
  return {
    vertices: vertices.map((value, index) => (isHeight(index) ? Math.min(value, height) : value)),
    faces: reachesBelow ? faces : [],
    edges: [],
  };
}

// A mesh is clipped triangle by triangle, and stays open at the cut.
function clipped({ vertices, faces }, height) {
  const cut = { vertices: Array.from(vertices), faces: [], edges: [] };
  const rise = (vertex) => vertices[3 * vertex + 2] - height;
  for (let first = 0; first < faces.length; first += 3) {
    const corners = [];
    for (let side = 0; side < 3; side++) {
      const [from, to] = [faces[first + side], faces[first + ((side + 1) % 3)]];
      if (rise(from) <= 0) corners.push(from);
      if (rise(from) <= 0 !== rise(to) <= 0) {
        const start = pointAt(vertices, from);
        const crossing = along(start, minus(pointAt(vertices, to), start), rise(from) / (rise(from) - rise(to)));
        corners.push(cut.vertices.length / 3);
        cut.vertices.push(...crossing);
        cut.edges.push(crossing);
      }
    }
    for (let last = 2; last < corners.length; last++) cut.faces.push(corners[0], corners[last - 1], corners[last]);
  }
  return cut;
}

// Returns the first point in the room at which a ray hits a surface or the floor, and the name of what it hits.
// Returns null if it hits nothing.
function firstHit(ray, surfaces, room) {
  let hit = null;
  const consider = (distance, name) => {
    if (!(distance > 0) || (hit && distance >= hit.distance)) return;
    const point = along(ray.origin, ray.direction, distance);
    if (point.every((value, axis) => room.low[axis] <= value && value <= room.high[axis])) {
      hit = { distance, point, name };
    }
  };
  if (ray.direction[2] < 0) consider(-ray.origin[2] / ray.direction[2], "floor");
  // Nearly every triangle lies on one side of a plane that contains the ray, which is a much quicker test.
  const [x, y, z] = cross(ray.direction, [1, 0, 0]);
  const offset = dot([x, y, z], ray.origin);
  for (const { vertices, faces, name } of surfaces) {
    const side = (at) => Math.sign(x * vertices[3 * at] + y * vertices[3 * at + 1] + z * vertices[3 * at + 2] - offset);
    for (let first = 0; first < faces.length; first += 3) {
      const [a, b, c] = [faces[first], faces[first + 1], faces[first + 2]];
      if (Math.abs(side(a) + side(b) + side(c)) === 3) continue;
      consider(distanceToTriangle(ray, pointAt(vertices, a), pointAt(vertices, b), pointAt(vertices, c)), name);
    }
  }
  return hit;
}

// Möller and Trumbore's test. The result is in lengths of the ray's direction, and NaN for a miss.
function distanceToTriangle({ origin, direction }, a, b, c) {
  const [ab, ac, offset] = [minus(b, a), minus(c, a), minus(origin, a)];
  const p = cross(direction, ac);
  const determinant = dot(ab, p);
  const u = dot(offset, p) / determinant;
  if (!(u >= 0 && u <= 1)) return NaN;
  const q = cross(offset, ab);
  const v = dot(direction, q) / determinant;
  return v >= 0 && u + v <= 1 ? dot(ac, q) / determinant : NaN;
}
