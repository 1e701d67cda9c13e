// Convert between points in the room and pixels of the plot.

// Plotly's public layout has the camera only once a drag is over, and misses the last turn of the wheel. This private
// object, which the browser test exercises, is current in every frame.
function liveScene(plot) {
  return plot._fullLayout.scene._scene;
}

// Plotly's camera, as it is at the moment of construction.
class Camera {
  constructor(plot) {
    const { glplot, dataScale } = liveScene(plot);
    const { projection, view, model } = glplot.cameraParams;
    const [toProjection, toView, toModel] = [projection, view, model].map((matrix) => new DOMMatrix([...matrix]));
    const matrix = toProjection.multiply(toView).multiply(toModel).scale(...dataScale).toFloat64Array();
    // Each is a plane (a, b, c, d) through the eye. A point's place on the screen is (right, up) / depth.
    [this.right, this.up, , this.depth] = [0, 1, 2, 3].map((row) => [0, 4, 8, 12].map((at) => matrix[at + row]));
    [this.width, this.height] = [plot.clientWidth, plot.clientHeight];
  }

  // Returns a point's pixel, or null if the point is unknown or behind the eye.
  pixel(point) {
    const [right, up, depth] = [this.right, this.up, this.depth].map((plane) => dot(plane, point) + plane[3]);
    return depth > 0 ? [((1 + right / depth) * this.width) / 2, ((1 - up / depth) * this.height) / 2] : null;
  }

  // Returns the ray from the eye through a pixel.
  ray(x, y) {
    const { right, up, depth } = this;
    const columns = [cross(up, depth), cross(depth, right), cross(right, up)];
    const determinant = dot(right, columns[0]);
    const solve = (sides) => [0, 1, 2].map((axis) => dot(sides, columns.map((column) => column[axis])) / determinant);
    return {
      origin: solve([-right[3], -up[3], -depth[3]]),
      direction: solve([(2 * x) / this.width - 1, 1 - (2 * y) / this.height, 1]),
    };
  }
}
