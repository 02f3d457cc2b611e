"use strict";
const INK = "#1b2430", MUTED = "#5d6b7c", RULE = "#e3e8ee", BLUE = "#3f86c6", ORANGE = "#e8771e";
const OPTIONS = {responsive: true, displaylogo: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"]};

// Arrays of numbers come as {f4: base64} or {f8: base64}.
const data = JSON.parse(document.getElementById("data").textContent, (_, value) => {
  const packed = value && Object.keys(value).length === 1 && (value.f4 ?? value.f8);
  if (typeof packed !== "string") return value;
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return "f4" in value ? new Float32Array(bytes.buffer) : new Float64Array(bytes.buffer);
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
