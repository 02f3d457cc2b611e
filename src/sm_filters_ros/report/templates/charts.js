"use strict";
const INK = "#1b2430", MUTED = "#5d6b7c", RULE = "#e3e8ee", BLUE = "#3f86c6", ORANGE = "#e8771e", RED = "#d6453d";
const DOUBLE_CLICK_MS = 400;
const OPTIONS = {
  responsive: true, displaylogo: false, doubleClick: "reset", doubleClickDelay: DOUBLE_CLICK_MS, showTips: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

// Arrays of numbers come as {f4: base64, from: what to add to each}.
const data = JSON.parse(document.getElementById("data").textContent, (_, value) => {
  if (typeof value?.f4 !== "string") return value;
  const bytes = Uint8Array.from(atob(value.f4), (letter) => letter.charCodeAt(0));
  return Float64Array.from(new Float32Array(bytes.buffer), (offset) => value.from + offset);
});

// Plotly reads tags, and %{...} in a hover's template, so users' text is escaped for it.
const plain = (text) => String(text).replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);

const axis = (title, more) => ({
  title: {text: plain(title), standoff: 6}, gridcolor: RULE, zerolinecolor: RULE, linecolor: "#b9c3cf", automargin: true, ...more,
});

const layout = (height, more) => ({
  height, showlegend: false, margin: {l: 64, r: 12, t: 26, b: 40},
  font: {family: "system-ui, sans-serif", size: 12, color: MUTED}, ...more,
});

// When the window is resized, Plotly takes the height from the box. So the box must have one.
function plot(box, traces, figure) {
  box.style.height = `${figure.height}px`;
  return Plotly.newPlot(box, traces, figure, OPTIONS);
}

// Enough decimals for this span, however far from 0 it is, as UTM coordinates are.
const digits = ([low, high]) => high - low > 1e-6 && high - low < 1e9 ? `.${Math.max(4 - Math.floor(Math.log10(high - low)), 0)}~f` : ".5~g";
const ranged = (range) => ({range: [...range], exponentformat: digits(range).endsWith("f") ? "none" : "e"});
