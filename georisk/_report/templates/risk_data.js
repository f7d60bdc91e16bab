// Unpacks what risk/map_data.py packed. Places are metres on the map's plane, with north up.
const data = JSON.parse(document.getElementById("map-data").textContent);
const { codes, colours } = data;
const [WIDTH, HEIGHT] = data.size;

function unpack(text, Kind) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Kind(bytes.buffer);
}

const strokes = unpack(data.strokes, Float32Array);
const groups = unpack(data.groups, Uint16Array);
const segments = unpack(data.segments, Float32Array);
const zones = unpack(data.zones, Float32Array);
const markers = unpack(data.markers, Float32Array);
const fittings = unpack(data.fittings.points, Float32Array);

// Each year holds only the groups that changed since the year before.
const yearly = [];
{
  const changed = unpack(data.changed, Uint8Array), values = unpack(data.values, Int16Array);
  const { channels, groupCount } = data, rowBytes = Math.ceil(groupCount / 8);
  let now = new Int16Array(groupCount * channels), read = 0;
  for (let step = 0; step < data.years.length; step++) {
    yearly.push(now = now.slice());
    for (let group = 0; group < groupCount; group++) {
      if (!(changed[step * rowBytes + (group >> 3)] >> (group & 7) & 1)) continue;
      for (let k = 0; k < channels; k++) now[group * channels + k] = values[read++];
    }
  }
}

function outline(text) {
  const points = unpack(text, Float32Array), path = new Path2D();
  for (let i = 0; i < points.length; i += 2) {
    if (i && !isNaN(points[i - 2])) path.lineTo(points[i], points[i + 1]);
    else {
      path.moveTo(points[i], points[i + 1]);
      if (isNaN(points[i + 2])) path.lineTo(points[i] + 0.1, points[i + 1]); // a dot
    }
  }
  return path;
}

for (const panel of data.panels) panel.outline = outline(panel.outline);
for (const part of data.bands.flatMap(band => band.years)) part.outline = outline(part.outline);
for (const vector of data.vectors) vector.outlines = vector.outlines.map(outline);
const images = data.images.map(src => Object.assign(new Image(), { src }));

function number(value, digits = 0) {
  const places = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString(document.documentElement.lang, { ...places, useGrouping: "always" });
}
