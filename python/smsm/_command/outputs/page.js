"use strict";
// SVG is slow past this many dots. WebGL is not, but not every browser has it.
const MOST_SVG_DOTS = 3000;
const INK = "#1b2733", FONT = "system-ui, sans-serif";
// The style sheet has the same sizes for print.
const ON_PAPER = { map: [670, 580], gains: [670, 250] };
// A place that is no site gets its name if the map has this many pixels to spare for it.
const ROOM_FOR_A_NAME = 30000;
// Where a name may stand, from the best on.
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

function draw(id, { data, layout, bounds }) {
  const dots = data.filter((trace) => trace.mode?.startsWith("markers"));
  const isLarge = dots.reduce((count, trace) => count + trace.x.length, 0) > MOST_SVG_DOTS;
  if (isLarge && document.createElement("canvas").getContext("webgl")) {
    for (const trace of dots) trace.type = "scattergl";
  }
  [layout.xaxis, layout.yaxis].forEach((axis, k) => {
    axis.automargin = true;
    if (bounds) axis.range = bounds.map((corner) => corner[k]);
  });
  const margin = bounds ? 0 : 10;
  const style = {
    font: { family: FONT, color: INK },
    margin: { l: margin, r: margin, t: margin, b: margin },
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: "#9aa5b1", font: { color: INK }, align: "left" },
  };
  return Plotly.newPlot(id, data, { ...style, ...layout }, {
    responsive: true,
    scrollZoom: id === "map",
    doubleClick: "reset",
    displayModeBar: id === "map",
    displaylogo: false,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  });
}

// The wheel scrolls the page past the map, unless the map has been clicked.
function zoomAfterAClick(map) {
  let isActive = false;
  document.addEventListener("pointerdown", (event) => (isActive = map.contains(event.target)), true);
  map.addEventListener("wheel", (event) => isActive || event.stopPropagation(), true);
}

// A round length of up to a quarter of the map's width, true at the middle of what is shown.
function scaleBar({ xaxis, yaxis }, { length, unit, degrees }, width) {
  const latitude = degrees ? (yaxis.range[0] + yaxis.range[1]) / 2 : 0;
  const across = (xaxis.range[1] - xaxis.range[0]) * length * Math.cos((latitude * Math.PI) / 180);
  if (!(across > 0)) return { shapes: [], annotations: [] };
  const power = 10 ** Math.floor(Math.log10(across / 4));
  const round = power * [5, 2, 1].find((step) => step * power <= across / 4 || step === 1);
  const [x0, y] = [12 / width, 0.025], paper = { xref: "paper", yref: "paper" };
  const text = `${round.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}`;
  const line = { color: INK, width: 3 };
  return {
    shapes: [{ ...paper, type: "line", x0, x1: x0 + round / across, y0: y, y1: y, line }],
    annotations: [{ ...paper, text, x: x0, y, xanchor: "left", yanchor: "bottom", showarrow: false }],
  };
}

// Each name in turn takes the nearest free spot beside its place. Zooming in makes room for more.
function placeNames({ xaxis, yaxis }, names, width, height) {
  const pen = document.createElement("canvas").getContext("2d");
  const along = ({ range }, value) => (value - range[0]) / (range[1] - range[0]);
  const inView = names
    .map((name) => ({ ...name, x: along(xaxis, name.at[0]) * width, y: (1 - along(yaxis, name.at[1])) * height }))
    .filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height);
  const taken = inView.filter((name) => name.isSite).map(({ x, y, radius }) => [x, y, radius, radius]);
  taken.push([0, height, width / 4 + 20, 40], [width, 0, 130, 28]); // The scale bar and the buttons.
  const isFree = ([x, y, w, h]) =>
    x > w && x < width - w && y > h && y < height - h &&
    taken.every((box) => Math.abs(x - box[0]) >= w + box[2] || Math.abs(y - box[1]) >= h + box[3]);

  const annotations = [];
  let spare = (width * height) / ROOM_FOR_A_NAME;
  for (const { text, markup, at, radius, isSite, x, y } of inView) {
    if (!isSite && spare-- < 1) break;
    const size = (isSite ? 12 : 11) - (width < 500);
    pen.font = `${isSite ? "bold " : ""}${size}px ${FONT}`;
    const [w, h] = [pen.measureText(text).width / 2 + 1, size / 2 + 1];
    const spots = (isSite ? [1, 14, 28] : [1]).flatMap((gap) =>
      SIDES.map(([dx, dy]) => [x + dx * (radius + gap + w), y + dy * (radius + gap + h), w, h, gap > 1]));
    const spot = spots.find(isFree);
    if (!spot) continue;
    taken.push(spot);
    const [ax, ay] = [spot[0] - x, spot[1] - y];
    const arrow = { showarrow: true, ax, ay, arrowhead: 0, arrowwidth: 1, standoff: radius };
    annotations.push({
      x: at[0], y: at[1], xanchor: "center", yanchor: "middle", borderpad: 0,
      text: isSite ? `<b>${markup}</b>` : markup,
      font: { size, color: isSite ? INK : "#52606d" },
      ...(spot[4] ? arrow : { showarrow: false, xshift: ax, yshift: -ay }),
    });
  }
  return annotations;
}

function annotate(map, { names, scale }) {
  const { width, height } = map._fullLayout;
  const { shapes, annotations } = scaleBar(map.layout, scale, width);
  annotations.push(...placeNames(map.layout, names, width, height));
  return Plotly.relayout(map, { shapes, annotations });
}

async function show(id, chart) {
  const element = await draw(id, chart);
  const whole = () => chart.bounds && {
    "xaxis.range": chart.bounds.map((corner) => corner[0]),
    "yaxis.range": chart.bounds.map((corner) => corner[1]),
  };
  const resize = (width, height) => Plotly.relayout(element, { width, height, autosize: !width, ...whole() });
  addEventListener("beforeprint", () => resize(...ON_PAPER[id]));
  addEventListener("afterprint", () => resize(null, null));
  if (id !== "map") return;
  zoomAfterAClick(element);
  element.on("plotly_relayout", (change) => change.annotations || annotate(element, chart));
  await annotate(element, chart);
}

const charts = Object.entries(JSON.parse(document.getElementById("charts").textContent));
const drawn = charts.filter(([, chart]) => chart).map(([id, chart]) => show(id, chart));
Promise.all(drawn).then(() => (document.body.dataset.ready = "true"));
