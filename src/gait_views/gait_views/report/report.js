// Draws the report's charts from what timeline.py and curves.py put in the page.
"use strict";

const charts = JSON.parse(document.getElementById("charts").textContent);
const COLOURS = ["#1f5fa8", "#d98312", "#23865b", "#c62f2f", "#7b52ab", "#5c6672", "#1a9bb0", "#a8641f"];
const WORD_COLOURS = {
  loading_response: "#0f3d75", mid_stance: "#2f6fb8", terminal_stance: "#6ba3dc", pre_swing: "#b3d2f0",
  initial_swing: "#fbd9a3", mid_swing: "#f2ae4b", terminal_swing: "#c9760b", swing: "#f2ae4b",
  stand: "#b6bec8", level: "#1f5fa8", ramp_ascent: "#23865b", ramp_descent: "#d98312",
  stair_ascent: "#7b52ab", stair_descent: "#c62f2f", run: "#1a9bb0", walking: "#5c6672",
};
charts.words.forEach((word, code) => { WORD_COLOURS[word] ??= COLOURS[code % COLOURS.length]; });
const MARK_COLOURS = { heel_strike: "#23865b", toe_off: "#d98312", stumble: "#c62f2f", marker: "#7b52ab", change: "#1d2530" };
const BINS = 1000; // about one for each pixel
const LINE_STYLES = { stumble: "solid", marker: "dot", change: "dash" }; // of the marks that cross every panel
const MAX_MARKS = 200; // of one kind; more would hide the signals
const MAX_PHASES_S = 150; // in a longer view a phase is narrower than a pixel
const MAX_LEGEND_LINES = 5;
const PANEL_PX = 115, RIBBON_PX = 20, BETWEEN_PX = 12;
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
const GRID = { gridcolor: "#e8ecf1", zeroline: false };
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1d2530" };

const plain = (word) => word.replaceAll("_", " ");

async function unpack({ data, step, low }, Steps) {
  const bytes = Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const steps = new Steps(await new Response(stream).arrayBuffer());
  const values = new Float64Array(steps.length);
  for (let n = 0, sum = 0; n < steps.length; n++) {
    sum += steps[n];
    values[n] = low === undefined ? sum * step : sum < 0 ? NaN : low + sum * step;
  }
  return values;
}

// The index of the first time that is not before `at`.
function search(times, at) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < at) low = middle + 1;
    else high = middle;
  }
  return low;
}

// A line's points in view, or the least and greatest of each few. A gap breaks the line.
function inView(line, from, to) {
  const { times, gap } = charts.clocks[line.clock], { values } = line, x = [], y = [];
  const first = Math.max(search(times, from) - 1, 0), last = Math.min(search(times, to) + 1, times.length);
  const width = Math.ceil((last - first) / BINS);
  for (let start = first, end; start < last; start = end) {
    let low = start, high = start;
    for (end = start + 1; end < Math.min(start + width, last) && times[end] - times[end - 1] <= gap; end++) {
      if (values[end] < values[low] || Number.isNaN(values[low])) low = end;
      if (values[end] > values[high] || Number.isNaN(values[high])) high = end;
    }
    for (const n of new Set([Math.min(low, high), Math.max(low, high)])) {
      x.push(times[n]);
      y.push(values[n]);
    }
    if (times[end] - times[end - 1] > gap) {
      x.push(times[end - 1]);
      y.push(NaN);
    }
  }
  return { x, y };
}

function ribbonInView(ribbon, from, to) {
  const { times, gap } = charts.clocks[ribbon.clock], x = [], z = [];
  const hidden = ribbon.name === "phase" && to - from > MAX_PHASES_S;
  for (let bin = 0; bin < BINS; bin++) {
    const at = from + ((bin + 0.5) * (to - from)) / BINS, n = search(times, at) - 1;
    x.push(at);
    z.push(hidden || n < 0 || at - times[n] > gap ? NaN : ribbon.values[n]);
  }
  return {
    type: "heatmap", x, z: [z], text: [z.map((code) => plain(charts.words[code] ?? ""))],
    zmin: 0, zmax: charts.words.length - 1, showscale: false, hoverinfo: "text", hoverongaps: false,
    colorscale: charts.words.map((word, code) => [code / (charts.words.length - 1), WORD_COLOURS[word] ?? "#fff"]),
  };
}

function marksInView(kind, from, to) {
  const times = charts.marks[kind].filter((at) => at >= from && at <= to);
  return times.length <= MAX_MARKS || kind in LINE_STYLES ? times : [];
}

function drawTimeline(from, to) {
  const panels = [...charts.ribbons.map((ribbon) => ({ ribbon, px: RIBBON_PX }))];
  for (const title of new Set(charts.lines.map((line) => line.panel))) {
    panels.push({ title, px: PANEL_PX, lines: charts.lines.filter((line) => line.panel === title) });
  }
  const plotPx = panels.reduce((sum, panel) => sum + panel.px + BETWEEN_PX, -BETWEEN_PX), traces = [];
  const layout = {
    height: plotPx + 55, margin: { l: 70, r: 175, t: 10, b: 45, autoexpand: false }, font: FONT,
    hovermode: "x", annotations: [], showlegend: true,
    xaxis: { ...GRID, range: [from, to], anchor: "free", position: 0, title: { text: "Time from the first sample (s)" } },
  };
  let topPx = plotPx;
  panels.forEach(({ ribbon, title, px, lines }, index) => {
    const number = index ? index + 1 : "", yaxis = `y${number}`, legend = `legend${number}`;
    const domain = [Math.max(topPx - px, 0) / plotPx, topPx / plotPx];
    const axis = (layout[`yaxis${number}`] = { ...GRID, domain, fixedrange: true });
    topPx -= px + BETWEEN_PX;
    if (ribbon) {
      Object.assign(axis, { tickvals: [0], ticktext: [`${ribbon.name} `], showgrid: false, range: [-0.5, 0.5] });
      traces.push({ ...ribbonInView(ribbon, from, to), yaxis });
      if (ribbon.name === "phase" && to - from > MAX_PHASES_S) {
        layout.annotations.push({ text: "Zoom in to see phases and steps", xref: "paper", x: 0.5, yref: yaxis, y: 0, showarrow: false });
      }
      return;
    }
    const { unit } = lines[0], isShare = unit === "0 to 1";
    axis.title = { text: isShare ? title : `${title} (${unit})`, font: { size: 12 } };
    if (isShare) axis.range = [-0.05, 1.05];
    layout[legend] = { x: 1.005, y: domain[1], yanchor: "top", font: { size: 11 } };
    lines.forEach((line, n) => traces.push({
      ...inView(line, from, to), name: line.name, mode: "lines", yaxis, legend, yhoverformat: ".3~f",
      showlegend: lines.length <= MAX_LEGEND_LINES,
      line: { color: COLOURS[n % COLOURS.length], width: 1.3, shape: title === "Commands" ? "hv" : "linear" },
    }));
    const { times } = charts.clocks[lines[0].clock];
    if (index === charts.ribbons.length) {
      for (const kind of ["heel_strike", "toe_off"]) {
        const x = marksInView(kind, from, to), y = x.map((at) => lines[0].values[search(times, at)]);
        traces.push({ x, y, name: plain(kind), mode: "markers", yaxis, legend, hoverinfo: "skip", marker: { color: MARK_COLOURS[kind] } });
      }
      // One shape for each kind, since plotly is slow with many.
      layout.shapes = Object.keys(LINE_STYLES).map((kind) => ({
        type: "path", name: kind, xref: "x", yref: "paper",
        path: marksInView(kind, from, to).map((at) => `M${at},0L${at},1`).join(""),
        line: { color: MARK_COLOURS[kind], width: 1.2, dash: LINE_STYLES[kind] },
      })).filter((shape) => shape.path);
    }
  });
  return Plotly.react("timeline", traces, layout, CONFIG);
}

function fillKey(id, entries) {
  for (const [text, colour] of entries) {
    const entry = document.createElement("span"), swatch = document.createElement("i");
    swatch.style.background = colour;
    entry.append(swatch, text);
    document.getElementById(id).append(entry);
  }
}

async function showTimeline() {
  for (const clock of charts.clocks) clock.times = await unpack(clock, Float32Array);
  for (const one of [...charts.lines, ...charts.ribbons]) one.values = await unpack(one, Int16Array);
  const words = charts.ribbons.flatMap((ribbon) => [...new Set(ribbon.values)]).filter((code) => code >= 0);
  fillKey("timeline-key", [
    ...words.sort((a, b) => a - b).map((code) => [plain(charts.words[code]), WORD_COLOURS[charts.words[code]]]),
    ...["stumble", "marker"].filter((kind) => charts.marks[kind].length).map((kind) => [`${kind} (upright line)`, MARK_COLOURS[kind]]),
  ]);

  const timeline = document.getElementById("timeline");
  const end = Math.max(...charts.clocks.map(({ times }) => times.at(-1) ?? 0), 0.1);
  const show = (from, to) => {
    const span = Math.min(to - from, end), start = Math.min(Math.max(from, 0), end - span);
    return drawTimeline(start, start + span);
  };
  const move = (left, right) => () => {
    const [from, to] = timeline.layout.xaxis.range;
    show(from + left * (to - from), to + right * (to - from));
  };
  await show(0, end);
  timeline.on("plotly_relayout", (change) => Object.keys(change).some((key) => key.startsWith("xaxis.range")) && move(0, 0)());
  timeline.on("plotly_doubleclick", () => show(0, end));
  const actions = { earlier: move(-0.7, -0.7), later: move(0.7, 0.7), wider: move(-1, 1), whole: () => show(0, end) };
  for (const [id, action] of Object.entries(actions)) document.getElementById(id).onclick = action;
  for (const button of document.querySelectorAll("[data-at]")) {
    button.onclick = () => {
      show(Number(button.dataset.at) - 2, Number(button.dataset.at) + 3);
      timeline.scrollIntoView();
    };
  }
}

async function showCurves() {
  const strides = {}, percent = [...Array(101).keys()];
  const places = charts.curves.map(() => document.getElementById("curves").appendChild(document.createElement("div")));
  for (const [index, { name, unit, modes }] of charts.curves.entries()) {
    const traces = modes.flatMap(({ mode, strides: count, mean, sd }) => {
      strides[mode] = Math.max(strides[mode] ?? 0, count);
      const edge = (sign) => mean.map((value, n) => value + sign * sd[n]), colour = WORD_COLOURS[mode];
      return [
        { x: [...percent, ...[...percent].reverse()], y: [...edge(1), ...edge(-1).reverse()], fill: "toself", fillcolor: `${colour}30`, mode: "none", hoverinfo: "skip" },
        { x: percent, y: mean, name: plain(mode), mode: "lines", line: { color: colour } },
      ];
    });
    await Plotly.newPlot(places[index], traces, {
      height: 210, margin: { l: 50, r: 12, t: 30, b: 40 }, font: FONT, showlegend: false, hovermode: "x",
      title: { text: `${name} (${unit})`, font: { size: 13 } },
      xaxis: { ...GRID, range: [0, 100], fixedrange: true, title: { text: "% gait cycle", standoff: 4 } },
      yaxis: { ...GRID, fixedrange: true },
    }, CONFIG);
  }
  fillKey("curves-key", Object.entries(strides).map(([mode, count]) => [`${plain(mode)}, ${count} strides`, WORD_COLOURS[mode]]));
}

showTimeline().then(showCurves).then(() => document.body.classList.add("drawn"));
