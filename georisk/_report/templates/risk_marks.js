// Draws what stands around the pipe: compensators, bends and tees, names, chainage, coordinates and the scale.
const INK = "#1f2933";

function polyline(pen, colour, width, points) {
  Object.assign(pen, { lineWidth: width, strokeStyle: colour });
  pen.beginPath();
  points.forEach(point => pen.lineTo(...point));
  pen.stroke();
}

// A sheet's `taken` has a cell for every two pixels each way, set where there is pipe or text.
const COLUMNS = WIDTH + 1 >> 1;
const freshCells = () => new Uint8Array(COLUMNS * (HEIGHT + 1 >> 1));
const cellAt = (x, y) => x < 0 || y < 0 || x >= WIDTH || y >= HEIGHT ? -1 : (y >> 1) * COLUMNS + (x >> 1);

function take({ taken }, x, y, reach) {
  for (let dx = -reach; dx <= reach; dx += 2) {
    for (let dy = -reach; dy <= reach; dy += 2) taken[cellAt(x + dx, y + dy)] = 1;
  }
}

// Writes centred text at the first place where it covers nothing, and returns that place.
function label({ pen, taken }, text, places, { colour = INK, font = "12px", angle = 0, always } = {}) {
  pen.font = `${font} sans-serif`;
  const half = pen.measureText(text).width / 2 + 2, cos = Math.cos(angle), sin = Math.sin(angle), offsets = [];
  for (let along = -half; along <= half; along += 2) {
    for (let up = -5; up <= 5; up += 2) offsets.push([along * cos - up * sin, along * sin + up * cos]);
  }
  const free = ([x, y]) => offsets.every(([dx, dy]) => taken[cellAt(x + dx, y + dy)] === 0);
  const place = places.find(free) ?? (always && places[0]);
  if (!place) return false;
  for (const [dx, dy] of offsets) taken[cellAt(place[0] + dx, place[1] + dy)] = 1;
  pen.save();
  pen.translate(...place);
  pen.rotate(angle);
  Object.assign(pen, { lineWidth: 3, strokeStyle: "#fff", fillStyle: colour });
  pen.strokeText(text, 0, 0);
  pen.fillText(text, 0, 0);
  pen.restore();
  return place;
}

function roundStep(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find(factor => factor * power <= length * 1.0001);
}

// Neighbours along a route join, and then groups whose labels would clash, as in marker_groups.py.
function markerGroups({ place, year }) {
  const chains = [], found = [];
  let last;
  for (let i = 0; i < markers.length; i += 6) {
    const [x, y] = place(markers[i], markers[i + 1]), [route, needed] = markers.subarray(i + 4, i + 6);
    if (needed > year || x < 0 || y < 0 || x > WIDTH || y > HEIGHT) continue;
    if (last?.route !== route || Math.hypot(x - last.x, y - last.y) > 10) chains.push([]);
    chains.at(-1).push(last = { i, x, y, route, needed, leftX: -markers[i + 3], leftY: -markers[i + 2] });
  }
  const clash = 28 * Math.min(Math.max(chains.length / 100, 1), 2.5);
  for (const chain of chains.sort((a, b) => b.length - a.length)) {
    const middle = chain[chain.length >> 1], existing = chain.every(marker => !marker.needed);
    const other = found.find(group => (group.middle.route !== middle.route || group.count > 1)
      && Math.hypot(group.middle.x - middle.x, group.middle.y - middle.y) < clash);
    if (!other) {
      found.push({ chain, middle, existing, count: chain.length });
      continue;
    }
    Object.assign(other, { count: other.count + chain.length, existing: existing && other.existing });
    if (other.middle.route === middle.route) other.chain = [...other.chain, ...chain].sort((a, b) => a.i - b.i);
  }
  return found;
}

// They stand beside their pipe, and under any other, so they hide no risk.
function drawCompensators(sheet, width) {
  const { pen } = sheet, aside = 2.1 * width + 7;
  const moved = (marker, by) => [marker.x + by * marker.leftX, marker.y + by * marker.leftY];
  if (!data.fewRoutes && sheet.scale < 0.25) return; // a clutter, with no pipe to tell them by
  for (const { chain, middle, existing, count } of markerGroups(sheet)) {
    const bracket = [moved(chain[0], 0), ...chain.map(m => moved(m, aside)), moved(chain.at(-1), 0)];
    polyline(pen, colours.marker, 1, bracket);
    const [x, y] = moved(middle, aside);
    polyline(pen, colours.marker, 2, [[x + 3.5, y], [x, y + 3.5], [x - 3.5, y], [x, y - 3.5], [x + 3.5, y]]);
    pen.fillStyle = existing ? "#fff" : colours.marker;
    pen.fill();
    chain.forEach(marker => take(sheet, ...moved(marker, aside), 3));
    const shifts = [[19 * middle.leftX, 13 * middle.leftY], [19, 0], [-19, 0], [0, 13], [0, -13]];
    const style = { colour: colours.marker, font: "bold 11px", always: true };
    if (count > 1) label(sheet, `${count}×`, shifts.map(([dx, dy]) => [x + dx, y + dy]), style);
  }
}

// Of bends and tees that crowd, the worst stands for the rest, as in paper_frame.py.
function drawFittings(sheet, width) {
  const { pen } = sheet, marked = [], crowd = { taken: freshCells() }, size = 4.5 + width;
  for (let i = 0; 2 * i < fittings.length; i++) {
    const [x, y] = sheet.place(fittings[2 * i], fittings[2 * i + 1]);
    if (crowd.taken[cellAt(x, y)] !== 0) continue;
    take(crowd, x, y, 14);
    take(sheet, x, y, size);
    marked.push({ x, y, worst: !i, over: i < data.fittings.overstressed, text: data.fittings.labels[i] });
  }
  for (const { x, y, over } of marked) {
    const corners = [0, 1, 2, 3].map(i => i * 2 * Math.PI / 3).map(turn => [x + size * Math.sin(turn), y - size * Math.cos(turn)]);
    polyline(pen, over ? "#fff" : INK, 2.5, corners);
    pen.fillStyle = over ? colours.fitting : "#fff";
    pen.fill();
  }
  for (const { x, y, worst, over, text } of marked.filter(mark => mark.text)) {
    const aside = 3.5 * text.length, style = { colour: over ? colours.fitting : INK, font: "bold 11px", always: worst };
    const places = [-24, 24, -40, 40, -56, 56].flatMap(down => [0, aside, -aside].map(right => [x + right, y + down]));
    const place = label(sheet, text, places, style);
    if (place) polyline(pen, style.colour, 0.8, [[x, y], [place[0], place[1] + 7 * Math.sign(y - place[1])]]);
  }
}

function drawGrid(sheet) {
  const { pen, place, unplace, scale } = sheet, step = roundStep(210 / scale / data.unit);
  const corners = [unplace(0, HEIGHT), unplace(WIDTH, 0)], marks = [];
  for (const way of [0, 1]) {
    const [low, high] = corners.map(corner => (corner[way] + data.origin[way]) / data.unit);
    for (let value = Math.ceil(low / step) * step; value < high; value += step) {
      const metres = value * data.unit - data.origin[way], at = place(metres, metres)[way];
      polyline(pen, "#7b879440", 0.5, way ? [[0, at], [WIDTH, at]] : [[at, 0], [at, HEIGHT]]);
      marks.push([number(value), [way ? [8, at] : [at, HEIGHT - 8]], { colour: "#3e4c59", font: "10px", angle: -way * Math.PI / 2 }]);
    }
  }
  return marks;
}

function drawFurniture(sheet, gridMarks) {
  const { pen, scale } = sheet, metres = roundStep(130 / scale);
  const right = 24 + metres * scale, base = HEIGHT - 22, x = WIDTH - 16;
  polyline(pen, INK, 1.5, [[24, base - 5], [24, base], [right, base], [right, base - 5]]);
  label(sheet, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, [[(24 + right) / 2, base - 11]]);
  polyline(pen, INK, 1.5, [[x, 36], [x, 10], [x - 4, 19], [x, 10], [x + 4, 19]]);
  label(sheet, "N", [[x, 45]]);
  gridMarks.forEach(mark => label(sheet, ...mark));
}

// Chainage marks whose spacing suits the scale: in a network, only those of this view.
function drawChainage(sheet, width) {
  const { pen, place, scale } = sheet, reach = 2.2 * width + 6;
  for (const view of data.fewRoutes ? data.views : [sheet.view]) {
    if (view.step * scale < 45) continue;
    for (const [east, north, text, acrossX, acrossY] of view.ticks) {
      const [x, y] = place(east, north), away = reach + 3.5 * text.length * Math.abs(acrossX) + 8;
      if (!label(sheet, text, [[x + away * acrossX, y - away * acrossY]])) continue;
      polyline(pen, INK, 0.8, [width, reach].map(by => [x + by * acrossX, y - by * acrossY]));
    }
  }
}

function drawNames(sheet) {
  const { place, scale } = sheet, written = new Set();
  for (const [east, north, text] of data.views[0].names) {
    const [x, y] = place(east, north);
    const aside = 4 * text.length + 12;
    label(sheet, text, [[x, y - 16], [x, y + 16], [x + aside, y], [x - aside, y]], { font: "italic 12px" });
  }
  for (const { name, years, spots, side } of data.panels.filter(panel => panel.side * scale > 16)) {
    const places = spots.map(spot => place(...spot)).filter(point => cellAt(...point) >= 0);
    const style = { colour: colours.panel, font: "11px" }, roomy = side * scale > 55 && years;
    if (!(roomy && label(sheet, `${name} (${years})`, places, style))) label(sheet, name, places, { ...style, always: roomy });
  }
  for (const { colour, labels } of data.vectors) for (const [east, north, degrees, text] of labels) {
    const [x, y] = place(east, north), angle = -degrees * Math.PI / 180;
    if (written.has(text) || cellAt(x, y) < 0) continue;
    const places = [7, -7, 12, -12].map(up => [x + up * Math.sin(angle), y - up * Math.cos(angle)]);
    if (label(sheet, text, places, { colour, angle, font: "italic 10px" })) written.add(text);
  }
}

// On the overview: a ring round each zone that is too small to see, and the close-up's outline.
function drawPointers({ pen, place, scale }, closeUp) {
  const rings = [];
  for (let i = 0; scale < data.ringsBelow && i < zones.length; i += 2) {
    const [x, y] = place(zones[i], zones[i + 1]);
    if (rings.some(ring => Math.hypot(ring.x - x, ring.y - y) < 12)) continue;
    rings.push({ x, y });
    Object.assign(pen, { strokeStyle: colours.zone, lineWidth: 1.8 });
    pen.beginPath();
    pen.arc(x, y, 14, 0, 2 * Math.PI);
    pen.stroke();
  }
  if (!closeUp) return;
  const [x, y] = place(closeUp.x, closeUp.y), share = Math.max(scale / closeUp.scale, 0.07);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 0.8 });
  pen.strokeRect(x - share * WIDTH / 2, y - share * HEIGHT / 2, share * WIDTH, share * HEIGHT);
}
