// The room and the routes, drawn by plotly. Plotly gets no names, as it would read them as markup.

// The directions from which the room is seen. Straight down, the turntable would not know which way is up.
const SLANTED = [-0.2, -0.62, 0.76];
const ABOVE = [0, -0.001, 1];
// The vertical field of view of plotly's camera.
const FIELD_OF_VIEW = Math.PI / 4;
// Each line is raised above the previous one by this share of the focus, so that lines on one path do not flicker.
const LIFT = 0.0005;

class RoomPlot {
  constructor(element, content) {
    this.element = element;
    this.content = content;
    const { room, focus } = content;
    // Plotly's camera works in units in which the focus is 1 across, centred on the room.
    const scale = 1 / Math.max(...minus(focus.high, focus.low));
    const inUnits = (point) => point.map((value, axis) => scale * (value - (room.low[axis] + room.high[axis]) / 2));
    this.size = minus(inUnits(room.high), inUnits(room.low));
    this.lift = LIFT / scale;
    this.focus = [inUnits(focus.low), inUnits(focus.high)];
  }

  // Draw everything that lies below a height. The camera stays where it is.
  async cutAt(height) {
    this.surfaces = this.content.surfaces.map((surface) => surfaceBelow(surface, height));
    const traces = [
      ...Object.entries(this.content.materials).map(([name, look]) => this.meshTrace(name, look, height)),
      this.edgeTrace(),
      ...this.content.lines.map((line, index) => lineTrace(line, index * this.lift)),
    ];
    const layout = this.layout(this.element.layout ? liveScene(this.element).getCamera() : this.camera(SLANTED));
    await Plotly.react(this.element, traces, layout, { displayModeBar: false, responsive: true });
  }

  lookFrom(direction) {
    return Plotly.relayout(this.element, { "scene.camera": this.camera(direction) });
  }

  // Returns the nearest camera in this direction that has the whole focus in view, with a margin for the axes' numbers.
  camera(toward) {
    const [low, high] = this.focus;
    // Perspective enlarges the near side, so a camera that aimed at the middle would leave the top of the plot empty.
    const target = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, low[2]];
    const right = cross([0, 0, 1 / Math.hypot(toward[0], toward[1])], toward);
    const slope = 0.9 * Math.tan(FIELD_OF_VIEW / 2);
    const shape = this.element.clientWidth / this.element.clientHeight;
    const distances = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => {
      const corner = target.map((middle, axis) => (bits & (1 << axis) ? high : low)[axis] - middle);
      const aside = Math.max(Math.abs(dot(corner, right)) / shape, Math.abs(dot(corner, cross(toward, right))));
      return dot(corner, toward) + aside / slope;
    });
    return { center: xyz(target), eye: xyz(along(target, toward, Math.max(...distances))), up: xyz([0, 0, 1]) };
  }

  layout(camera) {
    const { room, ticks, colours } = this.content;
    const [xaxis, yaxis, zaxis] = ["x", "y", "z"].map((name, axis) => ({
      title: { text: `${name} (m)` },
      range: [room.low[axis], room.high[axis]],
      tickvals: ticks[axis].places,
      ticktext: ticks[axis].labels,
      gridcolor: name === "z" ? colours.faint : colours.grid,
      backgroundcolor: colours.floor,
      showbackground: name === "z",
      zeroline: false,
      showspikes: false,
    }));
    const shape = { aspectmode: "manual", aspectratio: xyz(this.size) };
    return {
      scene: { xaxis, yaxis, zaxis, ...shape, camera, dragmode: "turntable", hovermode: false },
      margin: { l: 0, r: 0, t: 0, b: 0 },
      font: { color: colours.muted, size: 11 },
      showlegend: false,
    };
  }

  // Returns all surfaces of one material as one trace, coloured by height.
  meshTrace(material, { low, high, opacity }, height) {
    const [x, y, z, i, j, k] = [[], [], [], [], [], []];
    for (const { vertices, faces } of this.surfaces.filter((surface) => surface.material === material)) {
      const first = x.length;
      faces.forEach((vertex, index) => [i, j, k][index % 3].push(first + vertex));
      vertices.forEach((value, index) => [x, y, z][index % 3].push(value));
    }
    return {
      ...{ type: "mesh3d", visible: i.length > 0, x, y, z, i, j, k, opacity, flatshading: true, showscale: false },
      ...{ intensity: z, cmin: 0, cmax: height, colorscale: [[0, low], [1, high]] },
      // With its own epsilon, plotly would leave a scan's small triangles unlit.
      lighting: { ambient: 0.76, diffuse: 0.4, specular: 0, facenormalsepsilon: 0 },
    };
  }

  // Returns the line along which meshes were cut. Without it, a thin wall would not show from above.
  edgeTrace() {
    const edges = this.surfaces.flatMap((surface) => surface.edges);
    const points = edges.flatMap((point, index) => (index % 2 ? [...point, NaN, NaN, NaN] : point));
    return lineTrace({ points, colour: this.content.colours.ink, width: 2, opacity: 1 });
  }
}

// A point of NaNs breaks the line.
function lineTrace({ points, colour, width, opacity }, lift = 0) {
  const [x, y, z] = [0, 1, 2].map((axis) => Array.from(points).filter((_, index) => index % 3 === axis));
  return { type: "scatter3d", mode: "lines", x, y, z: z.map((z) => z + lift), opacity, line: { color: colour, width } };
}

function xyz([x, y, z]) {
  return { x, y, z };
}
