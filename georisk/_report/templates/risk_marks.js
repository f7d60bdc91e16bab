// Draws what stands around the pipe: compensators, names, chainage, coordinates and the scale.
const INK = "#1f2933";

function polyline(pen, colour, width, points) {
  Object.assign(pen, { lineWidth: width, strokeStyle: colour });
  pen.beginPath();
  points.forEach(point => pen.lineTo(...point));
  pen.stroke();
}

// Writes centred text unless it would leave the sheet or cover other text, and says if it did.
function label({ pen, taken }, text, x, y, { colour = INK, font = "12px", upright = true } = {}) {
  pen.font = `${font} sans-serif`;
  const long = pen.measureText(text).width / 2 + 2, [w, h] = upright ? [long, 6.5] : [6.5, long];
  if (x < w || y < h || x > WIDTH - w || y > HEIGHT - h) return false;
  if (taken.some(box => Math.abs(box.x - x) < box.w + w && Math.abs(box.y - y) < box.h + h)) return false;
  taken.push({ x, y, w, h });
  pen.save();
  pen.translate(x, y);
  if (!upright) pen.rotate(-Math.PI / 2);
  Object.assign(pen, { lineWidth: 3, strokeStyle: "#fff", fillStyle: colour });
  pen.strokeText(text, 0, 0);
  pen.fillText(text, 0, 0);
  pen.restore();
  return true;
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
    chains.at(-1).push(last = { x, y, route, needed, leftX: -markers[i + 3], leftY: -markers[i + 2] });
  }
  const clash = 36 * Math.min(Math.max(chains.length / 100, 1), 2.5);
  for (const chain of chains.sort((a, b) => b.length - a.length)) {
    const middle = chain[chain.length >> 1], existing = chain.every(marker => !marker.needed);
    const other = found.find(group => (group.middle.route !== middle.route || group.count > 1)
      && Math.hypot(group.middle.x - middle.x, group.middle.y - middle.y) < clash);
    if (other) Object.assign(other, { count: other.count + chain.length, existing: existing && other.existing });
    else found.push({ chain, middle, existing, count: chain.length });
  }
  return found;
}

// They stand beside their pipe, and under any other, so they hide no risk.
function drawCompensators(sheet, width) {
  const { pen } = sheet, aside = 2.1 * width + 7;
  const moved = (marker, by) => [marker.x + by * marker.leftX, marker.y + by * marker.leftY];
  for (const { chain, middle, existing, count } of markerGroups(sheet)) {
    const bracket = [moved(chain[0], 0), ...chain.map(m => moved(m, aside)), moved(chain.at(-1), 0)];
    polyline(pen, colours.marker, 1, bracket);
    const [x, y] = moved(middle, aside);
    polyline(pen, colours.marker, 2, [[x + 3.5, y], [x, y + 3.5], [x - 3.5, y], [x, y - 3.5], [x + 3.5, y]]);
    pen.fillStyle = existing ? "#fff" : colours.marker;
    pen.fill();
    const style = { colour: colours.marker, font: "bold 11px" };
    if (count > 1) label(sheet, `${count}×`, x + 19 * middle.leftX, y + 12 * middle.leftY, style);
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
      marks.push([number(value), ...(way ? [8, at] : [at, HEIGHT - 8]), { colour: "#52606d", font: "10px", upright: !way }]);
    }
  }
  return marks;
}

function drawFurniture(sheet, gridMarks) {
  const { pen, scale } = sheet, metres = roundStep(130 / scale);
  const right = 24 + metres * scale, base = HEIGHT - 22, x = WIDTH - 16;
  polyline(pen, INK, 1.5, [[24, base - 5], [24, base], [right, base], [right, base - 5]]);
  label(sheet, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, (24 + right) / 2, base - 11);
  polyline(pen, INK, 1.5, [[x, 36], [x, 10], [x - 4, 19], [x, 10], [x + 4, 19]]);
  label(sheet, "N", x, 45);
  gridMarks.forEach(mark => label(sheet, ...mark));
}

// Chainage marks of every view whose spacing suits the scale.
function drawChainage(sheet, width) {
  const { pen, place, scale } = sheet, reach = 2.2 * width + 6;
  for (const view of data.views.filter(view => view.step * scale > 45)) {
    for (const [east, north, text, acrossX, acrossY] of view.ticks) {
      const [x, y] = place(east, north), away = reach + 3.5 * text.length * Math.abs(acrossX) + 8;
      if (!label(sheet, text, x + away * acrossX, y - away * acrossY)) continue;
      polyline(pen, INK, 0.8, [width, reach].map(by => [x + by * acrossX, y - by * acrossY]));
    }
  }
}

function drawNames(sheet) {
  const { place, scale } = sheet, written = new Set();
  for (const [east, north, text] of data.views[0].names) {
    const [x, y] = place(east, north);
    label(sheet, text, x, y - 16, { font: "italic 12px" });
  }
  for (const { name, years, spot, side } of data.panels.filter(panel => panel.side * scale > 16)) {
    const [x, y] = place(...spot), roomy = side * scale > 55 && years, aside = side * scale / 3;
    if (x < -aside || y < -aside || x > WIDTH + aside || y > HEIGHT + aside) continue;
    const style = { colour: colours.panel, font: roomy ? "11px" : "9px" };
    const text = roomy ? `${name} (${years})` : name;
    // Off the pipe, if the panel has room for that.
    const clear = [[0, 0], [0, aside], [0, -aside], [-aside, 0], [aside, 0]]
      .map(([dx, dy]) => [x + dx, y + dy])
      .filter(point => groups.length > 5000 || !sheet.pointed(...point, roomy ? 26 : 9));
    [...clear, ...roomy ? [[x, y]] : []].some(point => label(sheet, text, ...point, style));
  }
  for (const { colour, labels } of data.vectors) for (const [east, north, text] of labels) {
    const [x, y] = place(east, north), style = { colour, font: "italic 10px" };
    if (!written.has(text) && label(sheet, text, x, y - 8, style)) written.add(text);
  }
}

// On the overview: a ring round each zone that is too small to see, and the close-up's outline.
function drawPointers({ pen, place, scale }, closeUp) {
  for (let i = 0; scale < 0.15 && i < zones.length; i += 2) {
    Object.assign(pen, { strokeStyle: colours.zone, lineWidth: 1.8 });
    pen.beginPath();
    pen.arc(...place(zones[i], zones[i + 1]), 14, 0, 2 * Math.PI);
    pen.stroke();
  }
  if (!closeUp) return;
  const [x, y] = place(closeUp.x, closeUp.y), share = Math.max(scale / closeUp.scale, 0.07);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 0.8 });
  pen.strokeRect(x - share * WIDTH / 2, y - share * HEIGHT / 2, share * WIDTH, share * HEIGHT);
}
