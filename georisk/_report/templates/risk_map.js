// Draws the two maps for the slider's year. The data is packed in risk/document.py.
"use strict";
const data = JSON.parse(document.getElementById("map-data").textContent);
const unpack = (text, Kind) => new Kind(Uint8Array.from(atob(text), c => c.charCodeAt(0)).buffer);
for (const view of data.views) {
  view.strokes = unpack(view.strokes, Float32Array);
  view.groups = unpack(view.groups, Uint16Array);
  view.states = unpack(view.states, Uint8Array);
}
const zones = unpack(data.zones, Float32Array);
const markers = unpack(data.markers, Float32Array);
const { codes, colours } = data;
const slider = document.getElementById("year");
const chooser = document.getElementById("view");

function label(pen, text, x, y, align) {
  Object.assign(pen, { textAlign: align, lineWidth: 6, strokeStyle: "#fff", fillStyle: "#1f2933" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function polyline(pen, width, ...points) {
  Object.assign(pen, { lineWidth: width, strokeStyle: "#1f2933" });
  pen.beginPath();
  points.forEach(point => pen.lineTo(...point));
  pen.stroke();
}

function drawPipe(pen, place, { strokes, groups, states }, step, width) {
  const offset = step * (states.length / data.years.length);
  const paths = new Map();
  for (let i = 0; i < groups.length; i++) {
    const state = states[offset + groups[i]];
    if (state === codes.NOT_LAID) continue;
    if (!paths.has(state)) paths.set(state, new Path2D());
    const [x, y] = place(strokes[4 * i], strokes[4 * i + 1]);
    const [toX, toY] = place(strokes[4 * i + 2], strokes[4 * i + 3]);
    paths.get(state).moveTo(x, y);
    paths.get(state).lineTo(toX + 0.01, toY); // never of zero length, which would not be drawn
  }
  const rising = [...paths.keys()].sort((a, b) => (a & codes.LEVEL) - (b & codes.LEVEL));
  const paint = (test, colour, factor) => rising.filter(test).forEach(state => {
    pen.strokeStyle = colour || colours.levels[state & codes.LEVEL];
    pen.lineWidth = width * factor;
    pen.stroke(paths.get(state));
  });
  paint(state => state === codes.NO_DATA, colours.noData, 0.6);
  paint(state => state & codes.INCOMPLETE, colours.noData, 2);
  paint(state => state !== codes.NO_DATA && !(state & codes.OVER), null, 1);
  paint(state => state & codes.OVER, colours.over, 2.2);
  paint(state => state & codes.OVER, null, 1);
}

function drawMarks(pen, place, year, close, scale) {
  const r = Math.min(10, Math.max(3, 15 * scale)); // small where they would hide the pipe
  for (let i = 0; close && i < markers.length; i += 3) {
    if (markers[i + 2] > year) continue;
    const [x, y] = place(markers[i], markers[i + 1]);
    Object.assign(pen, { fillStyle: colours.marker, strokeStyle: "#fff", lineWidth: r / 5 });
    pen.beginPath();
    [[r, 0], [0, r], [-r, 0], [0, -r]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy));
    pen.closePath();
    pen.fill();
    pen.stroke();
  }
  for (let i = 0; !close && i < zones.length; i += 2) {
    Object.assign(pen, { strokeStyle: colours.zone, lineWidth: 4 });
    pen.beginPath();
    pen.arc(...place(zones[i], zones[i + 1]), 28, 0, 2 * Math.PI);
    pen.stroke();
  }
}

function drawFurniture(pen, place, view, scale) {
  const { width, height } = pen.canvas;
  for (const [east, north, text, acrossX, acrossY] of view.ticks) {
    const [x, y] = place(east, north);
    polyline(pen, 1.5, [x, y], [x + 28 * acrossX, y - 28 * acrossY]);
    const side = acrossX > 0.4 ? "left" : acrossX < -0.4 ? "right" : "center";
    label(pen, text, x + 36 * acrossX, y - 44 * acrossY, side);
  }
  for (const [east, north, text] of view.names) {
    const [x, y] = place(east, north);
    label(pen, text, x - 12, y - 26, "right");
  }
  const power = 10 ** Math.floor(Math.log10(250 / scale));
  const metres = power * [5, 2, 1].find(factor => factor * power * scale <= 250.001);
  const right = 30 + metres * scale, base = height - 30;
  polyline(pen, 3, [30, base - 10], [30, base], [right, base], [right, base - 10]);
  label(pen, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, (30 + right) / 2, base - 22, "center");
  polyline(pen, 3, [width - 40, 70], [width - 40, 20], [width - 49, 38], [width - 40, 20], [width - 31, 38]);
  label(pen, "N", width - 40, 90, "center");
}

function draw(canvas, view, close) {
  const pen = canvas.getContext("2d");
  const [west, south, east, north] = view.box;
  const scale = Math.min(canvas.width / (east - west), canvas.height / (north - south));
  const place = (x, y) => [
    canvas.width / 2 + (x - (west + east) / 2) * scale,
    canvas.height / 2 - (y - (south + north) / 2) * scale,
  ];
  Object.assign(pen, { fillStyle: "#fff", lineCap: "round", lineJoin: "round" });
  Object.assign(pen, { font: "24px sans-serif", textBaseline: "middle" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  drawPipe(pen, place, view, +slider.value, view.groups.length > 20000 ? 2 : close ? 11 : 7);
  drawMarks(pen, place, data.years[slider.value], close, scale);
  drawFurniture(pen, place, view, scale);
}

function redraw() {
  document.getElementById("shown-year").textContent = data.years[slider.value];
  document.getElementById("year-line").textContent = data.captions[slider.value];
  slider.setAttribute("aria-valuetext", data.years[slider.value]);
  draw(document.getElementById("overview"), data.views[0], false);
  if (chooser) draw(document.getElementById("close-up"), data.views[chooser.value], true);
}

slider.addEventListener("input", redraw);
chooser?.addEventListener("input", redraw);
redraw();
