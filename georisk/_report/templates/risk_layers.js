// Draws the ground and the pipe on a sheet: { pen, place, scale, year, values, view, taken, colouring }.

function inMetres({ pen, place, scale }, draw) {
  pen.save();
  pen.translate(...place(0, 0));
  pen.scale(scale, -scale);
  draw();
  pen.restore();
}

function screenBox(place, [west, south, east, north]) {
  const [left, top] = place(west, north), [right, bottom] = place(east, south);
  return [left, top, right - left, bottom - top];
}

function drawRasters({ pen, place, year }) {
  for (const raster of data.rasters) {
    // A close-up's sharper image takes the place of the overview's, and of any later close-up's.
    const tiles = raster.tiles.filter(tile => !tile.year || tile.year === year);
    pen.save();
    for (const tile of [...tiles.slice(1), ...tiles.slice(0, 1)]) {
      const image = images[tile.image];
      if (!image.complete) continue;
      pen.drawImage(image, ...screenBox(place, tile.window));
      pen.beginPath();
      pen.rect(0, 0, WIDTH, HEIGHT);
      pen.rect(...screenBox(place, tile.covers).map(Math.round));
      pen.clip("evenodd");
    }
    pen.restore();
  }
}

function drawVectors(sheet) {
  const { pen, scale } = sheet;
  for (const { colour, outlines: [points, lines, areas] } of data.vectors) inMetres(sheet, () => {
    Object.assign(pen, { fillStyle: colour + "29", strokeStyle: colour + "99", lineWidth: 0.4 / scale });
    pen.fill(areas);
    pen.stroke(areas);
    Object.assign(pen, { strokeStyle: colour, lineWidth: 0.8 / scale });
    pen.stroke(lines);
    pen.lineWidth = 4 / scale;
    pen.stroke(points);
  });
}

function drawPanels(sheet) {
  const { pen, place, scale, year } = sheet, active = new Path2D();
  pen.strokeStyle = colours.panel;
  inMetres(sheet, () => {
    for (const { first, last, outline } of data.panels) {
      const now = first <= year && year <= last;
      Object.assign(pen, { lineWidth: (now ? 1.8 : 0.8) / scale, fillStyle: colours.panel + "38" });
      pen.setLineDash(first > year ? [4 / scale, 4 / scale] : []);
      if (first && last < year) pen.fill(outline);
      pen.stroke(outline);
      if (now) active.addPath(outline, new DOMMatrix([scale, 0, 0, -scale, ...place(0, 0)]));
    }
  });
  pen.save();
  pen.clip(active);
  pen.beginPath();
  for (let x = 0; x < WIDTH + HEIGHT; x += 7) {
    pen.moveTo(x, 0);
    pen.lineTo(x - HEIGHT, HEIGHT);
  }
  pen.lineWidth = 0.7;
  pen.stroke();
  pen.restore();
}

// The stretches of remedies lie under the pipe and its casings, so they hide no risk.
function drawBands(sheet, width) {
  const { pen, scale, year } = sheet;
  for (const { colour, years } of data.bands) inMetres(sheet, () => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: data.bandWidth * width / scale });
    for (const { needed, outline } of years) if (needed <= year) pen.stroke(outline);
  });
}

// What the line's colour can show. `level` picks it for the group whose values start at `at`.
const COLOURINGS = {
  risk: { palette: colours.levels, level: (values, at) => Math.ceil((values[at] & codes.RISK) / 20) },
  probability: {
    palette: colours.probabilities,
    level: (values, at) => data.probabilityBounds.findIndex((bound, i) => i && values[at + data.channels - 1] <= 100 * bound) - 1,
  },
};

// Sorts the strokes in sight into one path for each look, and chooses the line's width.
function tracePipe(sheet) {
  const { place, scale, values, colouring } = sheet;
  const paths = new Map(), [left, top] = place(0, 0);
  let ink = 0, lastLook, lastX, lastY;
  for (let i = 0; i < groups.length; i++) {
    const at = groups[i] * data.channels, state = values[at], risk = state & codes.RISK;
    const x = left + strokes[4 * i] * scale, y = top - strokes[4 * i + 1] * scale;
    const toX = left + strokes[4 * i + 2] * scale, toY = top - strokes[4 * i + 3] * scale;
    if (Math.max(x, toX) < -10 || Math.min(x, toX) > WIDTH + 10) continue;
    if (Math.max(y, toY) < -10 || Math.min(y, toY) > HEIGHT + 10) continue;
    const length = Math.hypot(toX - x, toY - y), steps = Math.min(length / 3, 2000);
    ink += Math.min(length, WIDTH);
    for (let k = 0; k <= steps; k++) take(sheet, x + (toX - x) * k / (steps || 1), y + (toY - y) * k / (steps || 1), 2);
    if (risk === codes.NOT_LAID) continue;
    const look = risk === codes.NO_DATA ? state : state - risk + colouring.level(values, at);
    if (!paths.has(look)) paths.set(look, new Path2D());
    if (look !== lastLook || x !== lastX || y !== lastY) paths.get(look).moveTo(x, y);
    paths.get(look).lineTo(toX + 0.01, toY); // never of zero length, which would not be drawn
    lastLook = look, lastX = toX, lastY = toY;
  }
  const widest = scale > 0.15 ? 4.2 : 3.2;
  return { paths, width: Math.min(Math.max(0.06 * WIDTH * HEIGHT / (ink + 1), 0.7), widest) };
}

function drawPipe({ pen, colouring }, { paths, width }) {
  const rising = [...paths.keys()].sort((a, b) => (a & codes.RISK) - (b & codes.RISK));
  const paint = (test, colour, factor) => rising.filter(test).forEach(look => {
    pen.strokeStyle = colour || colouring.palette[look & codes.RISK];
    pen.lineWidth = width * factor;
    pen.stroke(paths.get(look));
  });
  if (width < 1) Object.assign(pen, { lineCap: "square", lineJoin: "bevel" }); // much quicker
  const unknown = look => (look & codes.RISK) === codes.NO_DATA;
  if (data.rasters.length || data.panels.length) paint(() => width >= 1, "#fff", 1.6);
  paint(unknown, colours.noData, 0.6);
  for (const casing of data.casings) paint(look => look & casing.flag, casing.colour, casing.width);
  paint(look => !unknown(look), null, 1);
}
