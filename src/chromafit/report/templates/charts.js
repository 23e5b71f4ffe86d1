"use strict";
const charts = JSON.parse(document.getElementById("chart-data").textContent);
const hiddenMethods = new Set();
const tip = document.getElementById("tip");
const WIDTH = 420, LEFT = 52, RIGHT = 12;

function add(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function padded(values) {
  const low = Math.min(...values), high = Math.max(...values);
  const margin = 0.05 * (high - low) || 0.5;
  return [low - margin, high + margin];
}

function roundTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map(m => m * power).find(s => (high - low) / s <= 6);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(+(k * step).toPrecision(8));
  return ticks;
}

function rateTicks(low, high) {
  if (high < 6 * low) return roundTicks(low, high);
  const ticks = [];
  for (let power = 10 ** Math.floor(Math.log10(low)); power < high; power *= 10)
    for (const m of high > 300 * low ? [1] : [1, 2, 5]) ticks.push(+(m * power).toPrecision(8));
  return ticks.filter(tick => tick >= low && tick <= high);
}

// Markers of one QP often hide each other, so the tip lists them all.
function showTip(marker, chart, curves, qp) {
  tip.textContent = curves.flatMap(curve => curve.points.filter(point => point.qp === qp).map(
    point => `${curve.label}, ${chart.qpName} ${qp}: ` +
      (chart.isOverTime ? "" : `rate ${point.rate.toPrecision(4)}, `) +
      `${chart.metric} ${point.quality.toPrecision(5)}` +
      (point.gain ? ` (${point.gain > 0 ? "+" : ""}${point.gain.toPrecision(3)})` : "")
  )).join("\n");
  tip.hidden = false;
  const box = marker.getBoundingClientRect();
  tip.style.left = `${Math.max(0, Math.min(box.right, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.max(0, box.top - tip.offsetHeight - 4)}px`;
}

function drawPanel(svg, chart, curves, key, title, top, bottom) {
  const points = curves.flatMap(curve => curve.points);
  const lineOf = curve => key === "gain" ? curve.gainLine : curve.points.map(p => [p.rate, p.quality]);
  const values = curves.flatMap(lineOf).map(([, value]) => value);
  if (!values.length) return;
  const isLinear = chart.isOverTime || chart.isLinear;
  const along = isLinear ? rate => rate : Math.log;
  const [first, last] = padded(points.map(point => along(point.rate)));
  const [low, high] = padded(values);
  const x = rate => LEFT + (along(rate) - first) / (last - first) * (WIDTH - LEFT - RIGHT);
  const y = value => bottom - (value - low) / (high - low) * (bottom - top);
  for (const tick of roundTicks(low, high)) {
    add(svg, "line", {x1: LEFT, x2: WIDTH - RIGHT, y1: y(tick), y2: y(tick), stroke: "#e2e2e2"});
    add(svg, "text", {x: LEFT - 5, y: y(tick) + 4, "text-anchor": "end"}, tick);
  }
  const ticks = chart.isOverTime ? roundTicks(first, last).filter(tick => tick >= 0 && tick % 1 === 0)
    : isLinear ? roundTicks(first, last) : rateTicks(Math.exp(first), Math.exp(last));
  for (const tick of ticks) {
    add(svg, "line", {x1: x(tick), x2: x(tick), y1: top, y2: bottom, stroke: "#e2e2e2"});
    add(svg, "text", {x: x(tick), y: bottom + 14, "text-anchor": "middle"}, tick);
  }
  const turned = `translate(12 ${(top + bottom) / 2}) rotate(-90)`;
  add(svg, "text", {transform: turned, "text-anchor": "middle"}, title);
  for (const curve of curves) {
    const known = curve.points.filter(point => point[key] !== null);
    const group = add(svg, "g", {"data-method": curve.method, stroke: curve.colour});
    const path = lineOf(curve).map(([rate, value]) => `${x(rate)},${y(value)}`).join(" ");
    add(group, "polyline", {points: path, fill: "none", "stroke-dasharray": curve.dashes});
    for (const point of known) {
      const cx = x(point.rate), cy = y(point[key]);
      add(group, "path", {d: curve.marker, fill: "none", transform: `translate(${cx} ${cy})`});
      // An unseen disc makes a thin marker easy to hit.
      const marker = add(group, "circle", {cx, cy, r: 5, fill: "transparent", stroke: "none"});
      marker.onmouseenter = marker.onclick = () => showTip(marker, chart, curves, point.qp);
      marker.onmouseleave = () => { tip.hidden = true; };
    }
  }
}

function drawCharts() {
  const holder = document.getElementById("charts");
  holder.replaceChildren();
  for (const chart of charts) {
    const figure = holder.appendChild(document.createElement("figure"));
    figure.appendChild(document.createElement("h3")).textContent = chart.title;
    const height = chart.hasGain ? 430 : 258;
    const svg = add(figure, "svg", {viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": chart.title});
    const curves = chart.curves.filter(curve => !hiddenMethods.has(curve.method));
    drawPanel(svg, chart, curves, "quality", chart.metric + chart.unit, 8, 220);
    if (chart.hasGain) drawPanel(svg, chart, curves, "gain", `Gain at ${chart.gainAt}${chart.unit}`, 248, 392);
    add(svg, "text", {x: (WIDTH + LEFT) / 2, y: height - 5, "text-anchor": "middle"}, chart.rateLabel);
  }
}

const methods = new Map(charts.filter(chart => !chart.isOverTime).flatMap(chart => chart.curves).map(curve => [curve.method, curve]));
for (const [method, curve] of methods) {
  const label = document.getElementById("switches").appendChild(document.createElement("label"));
  const box = label.appendChild(document.createElement("input"));
  Object.assign(box, {type: "checkbox", checked: true, value: method});
  box.onchange = () => {
    if (box.checked) hiddenMethods.delete(method); else hiddenMethods.add(method);
    drawCharts();
  };
  const key = add(label, "svg", {width: 30, height: 10, stroke: curve.colour});
  add(key, "line", {x2: 30, y1: 5, y2: 5, "stroke-dasharray": curve.dashes});
  add(key, "path", {d: curve.marker, fill: "none", transform: "translate(15 5)"});
  label.append(curve.label);
}
drawCharts();
