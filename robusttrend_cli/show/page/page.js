// Draws the charts that charts.py packed, and sorts and filters the table of series.
"use strict";

const PACKED = JSON.parse(document.getElementById("charts").textContent);
const TIME_FORMATS = { Y: "%Y", M: "%B %Y", D: "%a %-d %b %Y" };
const CLOCK_FORMATS = { m: "%H:%M", s: "%H:%M:%S" };
const NUMBER_FORMAT = ",.12~r";
const MOST_DOTS = 300; // A longer series is a line alone.
const MOST_RULES = 40; // More shifts than this get only their markers.

const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const faded = (name) => `${colour(name)}2e`;
// Plotly reads a few HTML tags in any text that it shows.
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

// Dates go to Plotly as text. It would move numbers into the reader's own zone.
function places(times, axis) {
  if (axis.kind === "number") return times;
  let time = 0;
  return times.map((step) => new Date((time += step)).toISOString().slice(0, -1));
}

function line(name, x, y, shade, width, more = {}) {
  return { name, x, y, mode: "lines", line: { color: colour(shade), width }, ...more };
}

// One closed shape for each run between gaps, since Plotly fills across a gap.
function band(name, x, lower, upper, shade) {
  const outline = { x: [], y: [] };
  let first = 0;
  for (let stop = 0; stop <= x.length; stop++) {
    if (stop < x.length && lower[stop] !== null) continue;
    const times = x.slice(first, stop);
    outline.x = outline.x.concat(times, [...times].reverse(), [null]);
    outline.y = outline.y.concat(lower.slice(first, stop), upper.slice(first, stop).reverse(), [null]);
    first = stop + 1;
  }
  return { name, ...outline, mode: "none", fill: "toself", fillcolor: faded(shade), hoverinfo: "skip" };
}

function ranges(lower, upper) {
  const [from, to] = [0, 1].map((k) => `%{customdata[${k}]:${NUMBER_FORMAT}}`);
  return {
    customdata: lower.map((least, k) => [least, upper[k]]),
    hovertemplate: `%{y} (${from} to ${to})`,
  };
}

function marks(name, x, y, [indices, texts], marker) {
  const at = (column) => indices.map((k) => column[k]);
  const hover = texts ? { text: texts.map(plain), hovertemplate: "%{text}" } : {};
  return { name, x: at(x), y: at(y), mode: "markers", marker, ...hover };
}

function traces(chart, x) {
  const data = line("Value", x, chart.value, "data", 1);
  const isAlone = (y, k) => y !== null && (chart.value[k - 1] ?? chart.value[k + 1] ?? null) === null;
  if (x.length <= MOST_DOTS || chart.value.some(isAlone)) {
    data.mode = "lines+markers";
    data.marker = { size: x.length <= MOST_DOTS ? 4 : 2, line: { width: 0 } };
  }
  if (chart.labels) Object.assign(data, { text: chart.labels.map(plain), hovertemplate: "%{y} %{text}" });
  const found = [
    data,
    band("95% band", x, chart.lower, chart.upper, "trend"),
    line("Trend", x, chart.trend, "trend", 2.5, ranges(chart.lower, chart.upper)),
    marks("Outlier", x, chart.value, [chart.outliers], { color: colour("outlier"), size: 6 }),
    marks("Anomaly", x, chart.value, chart.anomalies, { color: colour("ink"), size: 11, symbol: "circle-open" }),
    marks("Shift", x, chart.trend, chart.shifts, { color: colour("shift"), size: 11, symbol: "diamond" }),
  ];
  if (chart.season) found.push(line("Season", x, chart.season, "season", 1, { yaxis: "y2" }));
  if (chart.forecast) {
    const { times, trend, expected, expected_lower: lower, expected_upper: upper } = chart.forecast;
    const ahead = places(times, chart.axis);
    const mode = ahead.length > 1 ? "lines" : "markers";
    found.push(
      band("Likely range", ahead, lower, upper, "forecast"),
      line("Forecast", ahead, expected, "forecast", 1.5, { mode, ...ranges(lower, upper) }),
      { name: "Trend", x: ahead, y: trend, mode, showlegend: false, line: { color: colour("trend"), dash: "dot" } },
    );
  }
  return found.filter((trace) => trace.x.length);
}

function timeAxis({ kind, unit, title }) {
  if (kind === "number") return { title: { text: title }, hoverformat: NUMBER_FORMAT };
  const clock = CLOCK_FORMATS[unit] ?? "%H:%M:%S.%L";
  if (kind === "clock") return { type: "date", tickformat: clock, hoverformat: clock };
  return { type: "date", hoverformat: TIME_FORMATS[unit] ?? `${TIME_FORMATS.D} ${clock}` };
}

function layout(chart, x) {
  const grid = { gridcolor: colour("rule"), zeroline: false, automargin: true };
  const heights = { ...grid, hoverformat: NUMBER_FORMAT, exponentformat: "B" };
  const rule = (shade) => ({ type: "line", line: { color: colour(shade), width: 1, dash: "dash" } });
  const [shifted] = chart.shifts;
  const shapes = (shifted.length > MOST_RULES ? [] : shifted).map((k) => (
    { ...rule("shift"), x0: x[k], x1: x[k], yref: "y domain", y0: 0, y1: 1, layer: "below" }
  ));
  if ("limit" in chart) {
    const across = { xref: "paper", x0: 0, x1: 1, y0: chart.limit, y1: chart.limit };
    shapes.push({ ...rule("outlier"), ...across, name: "Limit", showlegend: true });
  }
  return {
    height: chart.season ? 480 : 400,
    margin: { l: 10, r: 10, t: 10, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, color: colour("faint") },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hovermode: "x unified",
    hoversubplots: "axis",
    xaxis: { ...grid, ...timeAxis(chart.axis), anchor: chart.season ? "y2" : "y", spikethickness: 1 },
    yaxis: { ...heights, domain: [chart.season ? 0.24 : 0, 1], title: { text: plain(chart.unit) } },
    yaxis2: { ...heights, domain: [0, 0.19], fixedrange: true },
    shapes,
  };
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

async function draw(article) {
  const chart = await unpacked(PACKED[article.dataset.chart]);
  if (!article.isConnected) return;
  const figure = article.querySelector("figure");
  const plot = element("div", figure, { className: "plot" });
  const caption = element("figcaption", figure, { className: "aside" });
  const onclick = () => Plotly.relayout(plot, { "xaxis.autorange": true, "yaxis.autorange": true });
  element("button", caption, { textContent: "Show all", onclick });
  caption.append("Drag across the chart to zoom in, and point at it for the values.");
  if (chart.isThinned) caption.append(" Of this many rows, only the highs and lows are drawn.");
  const x = places(chart.times, chart.axis);
  const settings = { responsive: true, displayModeBar: false, showTips: false };
  await Plotly.newPlot(plot, traces(chart, x), layout(chart, x), settings);
  article.classList.add("drawn");
}

function choose(row) {
  const chosen = document.getElementById("chosen");
  document.querySelector("tr[aria-current]")?.removeAttribute("aria-current");
  row.setAttribute("aria-current", "true");
  chosen.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  chosen.replaceChildren(document.getElementById(`card-${row.dataset.card}`).content.cloneNode(true));
  return draw(chosen.firstElementChild);
}

// Names sort upwards first, and figures downwards. Cells with no figure always come last.
function sortBy(table, heading) {
  const column = heading.cellIndex;
  const before = heading.getAttribute("aria-sort");
  const isUp = before ? before === "descending" : column === 0;
  table.querySelector("[aria-sort]").removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", isUp ? "ascending" : "descending");
  const sign = isUp ? 1 : -1;
  const names = new Intl.Collator(undefined, { numeric: true });
  const compare = (one, other) => {
    if (column === 0) return sign * names.compare(one.textContent, other.textContent);
    const [a, b] = [one?.dataset.key, other?.dataset.key];
    return a && b ? sign * (a - b) : !a - !b;
  };
  const [body] = table.tBodies;
  const rows = [...body.rows].sort((one, other) => compare(one.cells[column], other.cells[column]));
  rows.forEach((row) => body.append(row));
}

function filter(table, text) {
  const words = text.toLowerCase().split(/\s+/);
  const rows = [...table.tBodies[0].rows];
  for (const row of rows) {
    const name = row.cells[0].textContent.toLowerCase();
    row.hidden = !words.every((word) => name.includes(word));
  }
  document.getElementById("count").value = rows.filter((row) => !row.hidden).length.toLocaleString("en");
}

const table = document.getElementById("series");
if (table) {
  table.addEventListener("click", async ({ target }) => {
    if (target.closest("th")) sortBy(table, target.closest("th"));
    if (!target.closest("tr[data-card]")) return;
    await choose(target.closest("tr"));
    document.querySelector("#chosen figure").scrollIntoView({ behavior: "smooth", block: "nearest" });
  });
  document.getElementById("filter").addEventListener("input", ({ target }) => filter(table, target.value));
  choose(table.tBodies[0].rows[0]);
} else {
  document.querySelectorAll("article").forEach(draw);
}
