// The two maps: their year, zooming and panning, and the numbers under the pointer.
const slider = document.getElementById("year");
const chooser = document.getElementById("view");
const colouring = document.getElementById("colouring");
const tip = document.getElementById("tip");
const HEAVY = groups.length > 20000;
const fill = (phrase, values) => phrase.replace(/{(\w+)}/g, (_, key) => values[key]);

class MapView {
  constructor(canvas, view) {
    this.canvas = canvas;
    this.look(view);
    const at = ({ clientX, clientY }) => {
      const { left, top, width } = canvas.getBoundingClientRect();
      return [(clientX - left) * WIDTH / width, (clientY - top) * WIDTH / width];
    };
    let held;
    canvas.addEventListener("pointerdown", event => {
      held = at(event);
      canvas.setPointerCapture(event.pointerId);
      this.describe(event, ...held);
    });
    canvas.addEventListener("pointermove", event => {
      const now = at(event);
      if (!held) return this.describe(event, ...now);
      this.pan(held[0] - now[0], held[1] - now[1]);
      held = now;
    });
    for (const end of ["pointerup", "pointercancel"]) canvas.addEventListener(end, () => { held = null; });
    canvas.addEventListener("pointerleave", event => { tip.hidden ||= event.pointerType !== "touch"; });
    canvas.addEventListener("dblclick", event => this.zoom(2, ...at(event)));
    canvas.addEventListener("wheel", event => {
      event.preventDefault();
      this.zoom(2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)), ...at(event));
    }, { passive: false });
    const actions = {
      "+": () => this.zoom(2), "-": () => this.zoom(0.5), Home: () => { this.look(this.view); soon(); },
      ArrowLeft: () => this.pan(-80, 0), ArrowRight: () => this.pan(80, 0),
      ArrowUp: () => this.pan(0, -80), ArrowDown: () => this.pan(0, 80),
    };
    canvas.addEventListener("keydown", event => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    });
    for (const button of canvas.parentNode.querySelectorAll("button")) button.onclick = actions[button.value];
  }

  look(view) {
    const [west, south, east, north] = view.box;
    const scale = Math.min(WIDTH / (east - west), HEIGHT / (north - south));
    Object.assign(this, { view, scale, x: (west + east) / 2, y: (south + north) / 2 });
  }

  place = (x, y) => [WIDTH / 2 + (x - this.x) * this.scale, HEIGHT / 2 - (y - this.y) * this.scale];

  unplace = (x, y) => [this.x + (x - WIDTH / 2) / this.scale, this.y - (y - HEIGHT / 2) / this.scale];

  pan(across, down) {
    [this.x, this.y] = this.unplace(WIDTH / 2 + across, HEIGHT / 2 + down);
    soon();
  }

  zoom(factor, x = WIDTH / 2, y = HEIGHT / 2) {
    const [west, south, east, north] = data.views[0].box, before = this.unplace(x, y);
    const least = Math.min(WIDTH / (east - west), HEIGHT / (north - south)) / 4;
    this.scale = Math.min(Math.max(this.scale * factor, least), 20);
    const after = this.place(...before);
    this.pan(after[0] - x, after[1] - y);
  }

  // Returns the group nearest to a place on the sheet, if any is within reach.
  pointed(screenX, screenY, reach) {
    const [x, y] = this.unplace(screenX, screenY), values = yearly[slider.value];
    let found = null, least = (reach / this.scale) ** 2;
    for (let i = 0; i < groups.length; i++) {
      const fromX = x - strokes[4 * i], fromY = y - strokes[4 * i + 1];
      const dx = strokes[4 * i + 2] - strokes[4 * i], dy = strokes[4 * i + 3] - strokes[4 * i + 1];
      const share = Math.min(Math.max((fromX * dx + fromY * dy) / (dx * dx + dy * dy || 1), 0), 1);
      const gap = (fromX - share * dx) ** 2 + (fromY - share * dy) ** 2;
      if (gap >= least || values[groups[i] * data.channels] === codes.NOT_LAID) continue;
      [found, least] = [{ group: groups[i] }, gap];
    }
    return found;
  }

  describe(event, x, y) {
    const found = this.pointed(x, y, 10);
    tip.hidden = !found;
    if (!found) return;
    const [east, north] = this.unplace(x, y).map((metres, way) => number((metres + data.origin[way]) / data.unit));
    const lines = [...groupLines(found.group), fill(data.words.coordinates, { east, north })];
    tip.replaceChildren(...lines.map(textContent => Object.assign(document.createElement("div"), { textContent })));
    const before = (at, size, room) => `${Math.max(at + size + 20 > room ? at - size - 14 : at + 14, 0)}px`;
    tip.style.left = before(event.clientX, tip.offsetWidth, innerWidth);
    tip.style.top = before(event.clientY, tip.offsetHeight, innerHeight);
  }

  draw(closeUp) {
    const pen = this.canvas.getContext("2d"), sharpness = this.canvas.width / WIDTH;
    const sheet = { ...this, pen, year: data.years[slider.value], values: yearly[slider.value], taken: freshCells() };
    sheet.colouring = COLOURINGS[colouring?.value ?? "risk"];
    pen.setTransform(sharpness, 0, 0, sharpness, 0, 0);
    Object.assign(pen, { fillStyle: "#fff", lineCap: "round", lineJoin: "round" });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
    pen.fillRect(0, 0, WIDTH, HEIGHT);
    drawRasters(sheet);
    drawVectors(sheet);
    const gridMarks = drawGrid(sheet), pipe = tracePipe(sheet);
    drawPanels(sheet);
    if (this.view.trace) polyline(pen, colours.zone + "4d", 6.5 * pipe.width, this.view.trace.map(p => this.place(...p)));
    drawBands(sheet, pipe.width);
    drawCompensators(sheet, pipe.width);
    drawChainage(sheet, pipe.width);
    drawNames(sheet);
    drawPipe(sheet, pipe);
    drawFittings(sheet, pipe.width);
    if (this.view === data.views[0]) drawPointers(sheet, closeUp);
    drawFurniture({ ...sheet, taken: freshCells() }, gridMarks);
    if (!HEAVY) return;
    const picture = this.last?.picture ?? this.canvas.cloneNode();
    picture.getContext("2d").drawImage(this.canvas, 0, 0);
    this.last = { picture, box: [...this.unplace(0, HEIGHT), ...this.unplace(WIDTH, 0)] };
  }

  // Moves the last picture into place, which is quick however many lines it has.
  sketch() {
    const pen = this.canvas.getContext("2d");
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, WIDTH, HEIGHT);
    pen.drawImage(this.last.picture, ...screenBox(this.place, this.last.box));
  }
}

function groupLines(group) {
  const { channels, words } = data, lines = [words.square];
  const [state, ...numbers] = yearly[slider.value].subarray(group * channels, (group + 1) * channels);
  if (5 * group < segments.length) {
    const [name, from, to, route, along] = segments.subarray(5 * group, 5 * group + 5);
    const stretch = start => `${number(start)}–${number(start + to - from)}`;
    lines[0] = fill(words.pipeline, { name: data.names[name], stretch: stretch(from) });
    if (route) lines.push(fill(words.route, { route, stretch: stretch(along) }));
  }
  const risk = state & codes.RISK, year = data.years[slider.value];
  if (risk === codes.NO_DATA) lines.push(fill(words.risk, { year, value: words.no_data }));
  else lines.push(fill(words.boundedRisk ?? words.risk, { year, value: number(risk / 10, 1) }));
  // Only a result from a forecast map has words for bounds. It has no axial strain.
  const isUnbounded = state & codes.UNBOUNDED, phrases = isUnbounded ? words.unbounded : words.bounded ?? words.numbers;
  numbers.forEach((value, i) => {
    if (!phrases[i]) return;
    if (value !== codes.UNKNOWN) lines.push(fill(phrases[i], { value: number((words.bounded ? Math.abs(value) : value) / 100, 2) }));
    else lines.push(isUnbounded && i === 1 ? phrases[i] : fill(words.numbers[i], { value: words.no_data }));
  });
  const passed = data.casings.filter(casing => state & casing.flag).map(casing => casing.label);
  return passed.length ? [...lines, `▲ ${passed.reverse().join(", ")}`] : lines;
}

const overview = new MapView(document.getElementById("overview"), data.views[0]);
const closeUp = chooser && new MapView(document.getElementById("close-up"), data.views[chooser.value]);
let waiting;

function redraw() {
  document.getElementById("shown-year").textContent = data.years[slider.value];
  document.getElementById("year-line").textContent = data.captions[slider.value];
  slider.setAttribute("aria-valuetext", data.years[slider.value]);
  for (const key of document.querySelectorAll("[data-colouring]")) key.hidden = key.dataset.colouring !== (colouring?.value ?? "risk");
  overview.draw(closeUp);
  closeUp?.draw();
}

function soon() {
  tip.hidden = true;
  (HEAVY ? clearTimeout : cancelAnimationFrame)(waiting);
  waiting = HEAVY ? setTimeout(redraw, 200) : requestAnimationFrame(redraw);
  if (HEAVY) [overview, closeUp].forEach(view => view?.sketch());
}

slider.addEventListener("input", () => {
  tip.hidden = true;
  redraw();
});
chooser?.addEventListener("input", () => {
  closeUp.look(data.views[chooser.value]);
  if (closeUp.view.year) slider.value = data.years.indexOf(closeUp.view.year);
  redraw();
});
colouring?.addEventListener("input", redraw);
if (images.length) addEventListener("load", redraw);
for (const image of images) image.addEventListener("load", soon);
redraw();
