// The robots, their links and the marked places, drawn over the plot. Plotly would load the whole room again for
// every frame in which one of its own traces moved.

// SVG paths in pixels, centred on the marked point.
const SYMBOLS = {
  circle: "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
  diamond: "m0-8l8 8l-8 8l-8-8z",
  triangle: "m0-10l10 17h-20z",
};
// The length of the wedge that shows a field of view, as a share of the focus.
const WEDGE = 0.07;

class Overlay {
  constructor(svg, content) {
    this.svg = svg;
    this.content = content;
  }

  // `sample` is the index into the motion, if there is one.
  draw(camera, sample) {
    const { lines, places, motion } = this.content;
    this.camera = camera;
    this.svg.replaceChildren();
    // Repeat the routes faintly, so that they still show where a wall hides plotly's lines.
    for (const { points, colour } of lines.filter((line) => line.label)) {
      const route = Array.from({ length: points.length / 3 }, (_, index) => pointAt(points, index));
      this.line(route, { stroke: colour, "stroke-width": 1.5, opacity: 0.35 });
    }
    for (const place of places) this.mark(place);
    if (motion) {
      for (const link of motion.links) this.link(link, sample);
      for (const robot of motion.robots) this.robot(robot, sample);
    }
  }

  link({ label, colour, starts, ends, holds }, sample) {
    const attributes = holds[sample]
      ? { stroke: colour, "stroke-width": 3 }
      : { stroke: this.content.colours.muted, "stroke-width": 1.5, "stroke-dasharray": "1 5" };
    this.line([pointAt(starts, sample), pointAt(ends, sample)], { ...attributes, "aria-label": label });
  }

  robot({ label, colour, joints, skeletons, headings, fieldOfView }, sample) {
    const skeleton = Array.from({ length: joints }, (_, joint) => pointAt(skeletons, sample * joints + joint));
    const eye = skeleton[joints - 1];
    if (fieldOfView) this.wedge(eye, headings[sample], fieldOfView);
    this.line(skeleton, { stroke: this.content.colours.ink, "stroke-width": 4 });
    this.mark({ label, colour, point: eye, symbol: "circle" });
  }

  wedge(eye, heading, angle) {
    const { focus, colours } = this.content;
    const arc = Array.from({ length: 25 }, (_, step) => {
      const direction = heading + angle * (step / 24 - 0.5);
      return along(eye, [Math.cos(direction), Math.sin(direction), 0], WEDGE * (focus.high[0] - focus.low[0]));
    });
    this.line([eye, ...arc, eye], { stroke: colours.sight, fill: colours.sight, "fill-opacity": 0.12 });
  }

  // Draw a symbol, with a line down to the floor that shows its x and y.
  mark({ label, colour, point, symbol, number }) {
    const pixel = this.camera.pixel(point);
    if (!pixel) return;
    this.line([point, [point[0], point[1], 0]], { stroke: this.content.colours.muted });
    const attributes = { fill: colour, stroke: "white", "stroke-width": 1.5, "aria-label": label };
    this.add("path", { d: `M${pixel}${SYMBOLS[symbol]}`, ...attributes });
    if (number) this.add("text", { x: pixel[0] + 9, y: pixel[1] - 7 }).textContent = number;
  }

  // Draw a polyline. It is broken at points that have no pixel.
  line(points, attributes) {
    const pixels = points.map((point) => this.camera.pixel(point));
    const steps = pixels.map((pixel, index) => (pixel ? `${pixels[index - 1] ? "L" : "M"}${pixel}` : ""));
    this.add("path", { d: steps.join(""), fill: "none", ...attributes });
  }

  add(tag, attributes) {
    const element = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return this.svg.appendChild(element);
  }
}
