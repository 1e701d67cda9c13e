// The time slider, which can be dragged or played, and the timeline's bars beneath it.

class Player {
  constructor(motion) {
    this.motion = motion;
    const { times, bars } = motion;
    [this.start, this.end] = [times[0], times[times.length - 1]];
    this.slider = Object.assign(byId("time"), { min: this.start, max: this.end, value: this.start });
    this.slider.addEventListener("input", () => this.setPlaying(false));
    byId("play").addEventListener("click", () => this.setPlaying(!this.playing));
    for (const bar of bars) this.addBar(bar);
    byId("player").hidden = false;
  }

  get atEnd() {
    return this.slider.valueAsNumber >= this.end - 1e-6;
  }

  setPlaying(playing) {
    if (playing && this.atEnd) this.slider.value = this.start;
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
  }

  // Let some seconds pass, and return the number of the sample to show.
  advance(seconds) {
    if (this.playing) {
      this.slider.value = this.slider.valueAsNumber + seconds * Number(byId("speed").value);
      if (this.atEnd) this.setPlaying(false);
    }
    const later = this.motion.times.findIndex((time) => time > this.slider.valueAsNumber + 1e-6);
    return (later < 0 ? this.motion.times.length : later) - 1;
  }

  // Show a sample's time and caption.
  describe(sample) {
    const { times, captions } = this.motion;
    byId("clock").textContent = `${times[sample].toFixed(1)} s`;
    byId("caption").textContent = captions.filter(([first]) => first <= sample).pop()[1];
  }

  addBar({ label, colour, intervals }) {
    const percent = (seconds) => (100 * seconds) / (this.end - this.start || 1);
    append(byId("player"), "div", label).className = "bar-label";
    const bar = Object.assign(append(byId("player"), "div"), { className: "bar" });
    let total = 0;
    for (const [from, to] of intervals) {
      const place = { left: `${percent(from - this.start)}%`, width: `${percent(to - from)}%` };
      Object.assign(append(bar, "span").style, place, { background: colour });
      total += to - from;
    }
    append(byId("player"), "b", `${percent(total).toFixed(0)}%`).style.color = colour;
  }
}
