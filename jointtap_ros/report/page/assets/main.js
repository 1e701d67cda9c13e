// Read the page's content, and connect its parts. Names reach the document only as `textContent`.

const ARRAYS = { float32: Float32Array, uint32: Uint32Array, uint8: Uint8Array };

function byId(id) {
  return document.getElementById(id);
}

function append(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

// Returns the page's data. Arrays are stored as {dtype, base64}, and become typed arrays.
function readContent() {
  return JSON.parse(byId("content").textContent, (_, value) => {
    if (value?.base64 === undefined) return value;
    const text = atob(value.base64);
    return new ARRAYS[value.dtype](new Uint8Array(text.length).map((_, index) => text.charCodeAt(index)).buffer);
  });
}

function showLegend({ colours, legend }) {
  for (const [name, colour] of Object.entries(colours)) document.body.style.setProperty(`--${name}`, colour);
  for (const [label, [colour, symbol]] of Object.entries(legend)) {
    const entry = append(byId("legend"), "li");
    Object.assign(append(entry, "span"), { className: symbol }).style.background = colour;
    entry.append(label);
  }
}

// The content's points are measured from its `origin`, as WebGL's numbers are too coarse for a room far from zero.
function metres(value, origin) {
  return (Math.round(100 * (value + origin)) / 100).toFixed(2);
}

function connectCut(plot, { room, cut, origin }) {
  const slider = Object.assign(byId("cut"), { min: 0, max: room.high[2], value: cut });
  const label = () => (byId("cut-height").textContent = `z = ${metres(slider.valueAsNumber, origin[2])} m`);
  slider.addEventListener("input", label);
  slider.addEventListener("change", () => plot.cutAt(slider.valueAsNumber));
  label();
}

function connectPointer(plot, { room, origin }) {
  const [view, readout] = [byId("view"), byId("pointer")];
  const show = (event) => {
    const { left, top, width, height } = view.getBoundingClientRect();
    const [x, y] = [event.clientX - left, event.clientY - top];
    const hit = event.buttons ? null : firstHit(new Camera(plot.element).ray(x, y), plot.surfaces, room);
    readout.hidden = !hit;
    if (!hit) return;
    const coordinates = hit.point.map((value, axis) => `${"xyz"[axis]} ${metres(value, origin[axis])}`);
    readout.textContent = `${coordinates.join("  ")}\n${hit.name}`;
    readout.style.left = `${Math.min(x + 14, width - readout.offsetWidth)}px`;
    readout.style.top = `${Math.min(y + 14, height - readout.offsetHeight)}px`;
  };
  for (const type of ["pointermove", "pointerup"]) view.addEventListener(type, show);
  for (const type of ["pointerleave", "wheel"]) view.addEventListener(type, () => (readout.hidden = true), true);
}

// Draw the overlay again in every frame in which the camera or the time has moved.
function animate(plot, overlay, player) {
  let [before, drawn] = [performance.now(), ""];
  const frame = () => {
    const now = performance.now();
    const [camera, sample] = [new Camera(plot.element), player?.advance((now - before) / 1000)];
    const state = JSON.stringify([camera, sample]);
    if (state !== drawn) {
      overlay.draw(camera, sample);
      player?.describe(sample);
    }
    [before, drawn] = [now, state];
    requestAnimationFrame(frame);
  };
  frame();
}

async function main() {
  const content = readContent();
  // The legend and the player come first, as the plot fills the space that they leave.
  showLegend(content);
  const player = content.motion && new Player(content.motion);
  player?.describe(0);
  const plot = new RoomPlot(byId("plot"), content);
  connectCut(plot, content);
  await plot.cutAt(content.cut);
  connectPointer(plot, content);
  byId("slanted").addEventListener("click", () => plot.lookFrom(SLANTED));
  byId("above").addEventListener("click", () => plot.lookFrom(ABOVE));
  animate(plot, new Overlay(byId("overlay"), content), player);
  document.body.dataset.drawn = true;
}

main();
