const PALETTE = [BLUE, "#2e9e77", "#9a5fc7", "#d6453d", "#17a2b8", "#8c7b75", "#c2298a", "#a3a818"];
const byId = (id) => document.getElementById(id);
const names = data.nodes.map((node) => node.name), switches = [...document.querySelectorAll("#switches input")];
const colours = names.map((_, i) => i ? PALETTE[(i - 1 + Math.floor((i - 1) / PALETTE.length)) % PALETTE.length] : ORANGE);
const shownNodes = () => switches.filter((each) => each.checked).map((each) => Number(each.value));
const wordsOf = (flags) => data.flags.filter(([, flag]) => flags & flag).map(([word]) => word);
const timeAxis = (more) => axis("seconds", {range: [...data.times], zeroline: false, ...more});

// One panel above another, on one time axis. A trace's `meta` is its node's number.
function drawSeries(box) {
  const count = data.panels.length, height = Math.max(135 * count + 60, 360), gap = 26 / height;
  const figure = layout(height, {hovermode: "closest", xaxis: timeAxis({anchor: `y${count > 1 ? count : ""}`}), annotations: [], shapes: []});
  const traces = data.panels.flatMap((panel, row) => {
    const id = row ? row + 1 : "", domain = [1 - (row + 1) / count, 1 - row / count - gap];
    const line = ([x, y], name, color, more) => ({
      x, y, yaxis: `y${id}`, mode: "lines", line: {color, width: 1.2},
      hovertemplate: `${plain(panel.name)} %{y:${digits(panel.range)}} at %{x:.3~f} s<extra>${plain(name)}</extra>`, ...more,
    });
    figure[`yaxis${id}`] = axis("", {domain, nticks: 5, ...ranged(panel.range)});
    figure.annotations.push({
      text: `<b>${plain(panel.name)}</b>${panel.rmse === null ? "" : `  RMSE ${short(panel.rmse, 3)}`}`, font: {color: INK},
      xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom", showarrow: false,
    });
    if (panel.unscored) {
      figure.shapes.push({x0: 0, x1: panel.unscored, yref: "paper", y0: domain[0], y1: domain[1], fillcolor: RULE, line: {width: 0}, layer: "below"});
    }
    const lines = panel.lines.map((each, i) => line(each, names[i], colours[i], {meta: i, visible: data.nodes[i].shown}));
    return [...lines.reverse(), line(panel.truth ?? [[], []], "truth", INK)];
  });
  figure.shapes.unshift({type: "line", visible: false, yref: "paper", y0: 0, y1: 1, line: {color: MUTED, width: 1}});
  return Plotly.newPlot(box, traces, figure, OPTIONS);
}

// A row for each inflicted fault and each node, coloured by the gravest word in each cell.
function drawLanes(box) {
  const words = [...data.flags.map(([word]) => word), "inflicted"], cell = (data.times[1] - data.times[0]) / data.cells;
  const rows = [
    ...data.inflicted.map(({name, span}) => [name, Array.from({length: data.cells}, (_, k) => span[0] <= k && k < span[1] ? ["inflicted"] : [])]),
    ...data.lanes.map(({name, flags}) => [name, Array.from(flags, wordsOf)]),
  ];
  const colourOf = (word) => {
    const swatch = document.querySelector(`#timeline .swatch.${word}`);
    return swatch ? getComputedStyle(swatch).backgroundColor : "#fff";
  };
  const every = Math.ceil(rows.length / 48), labelled = [...rows.keys()].filter((row) => row % every === 0);
  return Plotly.newPlot(box, [{
    type: "heatmap", x0: data.times[0] + cell / 2, dx: cell, ygap: every > 1 ? 0 : 3, showscale: false, hoverongaps: false,
    z: rows.map(([, cells]) => cells.map((held) => held.length ? words.indexOf(held.at(-1)) : null)),
    text: rows.map(([name, cells]) => cells.map((held) => `${plain(name)}: ${held.join(" ")}`)),
    zmin: 0, zmax: words.length - 1, colorscale: words.map((word, i) => [i / (words.length - 1), colourOf(word)]),
    hovertemplate: "%{text} at %{x:.2~f} s<extra></extra>",
  }], layout(80 + labelled.length * (rows.length > 16 ? 15 : 22), {
    xaxis: timeAxis({showgrid: false}),
    yaxis: axis("", {
      autorange: "reversed", fixedrange: true, showgrid: false, zeroline: false,
      tickvals: labelled, ticktext: labelled.map((row) => plain(rows[row][0].slice(0, 44))),
    }),
  }), OPTIONS);
}

function linkTimes(boxes) {
  for (const box of boxes) {
    box.on("plotly_relayout", () => {
      const range = box.layout.xaxis.range;
      for (const other of boxes.filter((each) => String(each.layout.xaxis.range) !== String(range))) {
        Plotly.relayout(other, {"xaxis.range": [...range]});
      }
    });
  }
}

// Returns what draws the vehicle again.
function followSlider(slider, series, timeBoxes) {
  const {frames, cells} = data.map, lanes = new Map(data.lanes.map((lane) => [lane.name, lane.flags]));
  const map = new VehicleMap(byId("map"), data.map, names, colours, (name, frame) => wordsOf(lanes.get(name)?.[cells[frame]] ?? 0));
  const draw = () => {
    const time = frames[slider.value];
    byId("readout").textContent = map.draw(Number(slider.value), shownNodes());
    Plotly.relayout(series, {"shapes[0].x0": time, "shapes[0].x1": time, "shapes[0].visible": true});
  };
  slider.max = frames.length - 1;
  slider.value = slider.max;
  slider.addEventListener("input", draw);
  for (const box of timeBoxes) {
    box.on("plotly_click", ({points: [{x}]}) => {
      slider.value = frames.reduce((best, time, k) => Math.abs(time - x) < Math.abs(frames[best] - x) ? k : best, 0);
      draw();
    });
  }
  draw();
  return draw;
}

Promise.all([drawSeries(byId("series")), ...(byId("lanes") ? [drawLanes(byId("lanes"))] : [])]).then((boxes) => {
  const [series] = boxes, drawVehicle = data.map ? followSlider(byId("slider"), series, boxes) : () => {};
  linkTimes(boxes);
  for (const each of switches) {
    each.style.accentColor = colours[each.value];
    each.addEventListener("change", () => {
      const traces = [...series.data.keys()].filter((k) => series.data[k].meta === Number(each.value));
      Plotly.restyle(series, {visible: each.checked}, traces);
      drawVehicle();
    });
  }
  document.body.dataset.drawn = "";
});
