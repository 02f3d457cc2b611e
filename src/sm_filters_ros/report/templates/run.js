const PALETTE = [BLUE, "#2e9e77", "#9a5fc7", "#d6453d", "#17a2b8", "#8c7b75", "#c2298a", "#a3a818"];
const byId = (id) => document.getElementById(id);
const names = data.nodes.map((node) => node.name), switches = [...document.querySelectorAll("#switches input")];
const colours = names.map((_, i) => i ? PALETTE[(i - 1 + Math.floor((i - 1) / PALETTE.length)) % PALETTE.length] : ORANGE);
const shownNodes = () => switches.filter((each) => each.checked).map((each) => Number(each.value));
const wordsOf = (flags) => data.flags.filter(([, flag]) => flags & flag).map(([word]) => word);
const timeAxis = (more) => axis("seconds", {range: [...data.times], zeroline: false, ...more});

const withUnit = (text, unit) => unit ? `${text} ${unit}` : text;

// One panel above another, on one time axis. A trace's `meta` is its node's number.
function drawSeries(box) {
  const count = data.panels.length, height = Math.max(135 * count + 60, 360), gap = 26 / height;
  const figure = layout(height, {
    hovermode: "x unified", hoversubplots: "single", hoverlabel: {namelength: 40}, annotations: [], shapes: [],
    xaxis: timeAxis({anchor: `y${count > 1 ? count : ""}`, hoverformat: ".3~f", spikethickness: 1}),
  });
  const traces = data.panels.flatMap((panel, row) => {
    const id = row ? row + 1 : "", domain = [1 - (row + 1) / count, 1 - row / count - gap];
    const line = ([x, y], name, color, more, dash) => ({
      x, y, name: plain(name), yaxis: `y${id}`, mode: "lines", line: {color, width: 1.2, dash},
      hovertemplate: withUnit(`%{y:${digits(panel.range)}}`, panel.unit), ...more,
    });
    const ofNodes = (lines, suffix, dash) => lines.map(
      (each, i) => line(each, names[i] + suffix, colours[i], {meta: i, visible: data.nodes[i].shown}, dash),
    ).reverse();
    const notes = [
      panel.rmse === null ? "" : `RMSE ${withUnit(short(panel.rmse, 3), panel.unit)}`,
      panel.radii?.length ? "dotted: the protection radius" : "",
    ];
    figure[`yaxis${id}`] = axis(panel.unit, {domain, nticks: 5, ...ranged(panel.range)});
    figure.annotations.push({
      text: `<b>${plain(panel.name)}</b>  ${notes.filter(Boolean).join("; ")}`, font: {color: INK},
      xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom", showarrow: false,
    });
    if (panel.unscored) {
      figure.shapes.push({x0: 0, x1: panel.unscored, yref: "paper", y0: domain[0], y1: domain[1], fillcolor: RULE, line: {width: 0}, layer: "below"});
    }
    return [...ofNodes(panel.radii ?? [], "'s radius", "dot"), ...ofNodes(panel.lines, ""), line(panel.truth ?? [[], []], "truth", INK)];
  });
  return plot(box, traces, figure);
}

// A row for each inflicted fault and each node. The graver words are painted last, and their outlines keep the
// shortest event two pixels wide at any zoom. An unseen heat map under them answers the pointer.
function drawLanes(box) {
  const words = [...data.flags.map(([word]) => word), "inflicted"], cell = (data.times[1] - data.times[0]) / data.cells;
  const rows = [
    ...data.inflicted.map(({name, span}) => [name, Array.from({length: data.cells}, (_, k) => span[0] <= k && k < span[1] ? ["inflicted"] : [])]),
    ...data.lanes.map(({name, flags}) => [name, Array.from(flags, wordsOf)]),
  ];
  const every = Math.ceil(rows.length / 48), labelled = [...rows.keys()].filter((row) => row % every === 0);
  const half = every > 1 ? 0.5 : 0.38, corners = new Map(words.map((word) => [word, []]));
  rows.forEach(([, cells], row) => {
    let first = 0;
    cells.forEach((held, k) => {
      if (k + 1 < cells.length && cells[k + 1].at(-1) === held.at(-1)) return;
      const [from, to] = [first, k + 1].map((edge) => data.times[0] + edge * cell);
      corners.get(held.at(-1))?.push([from, row - half], [to, row - half], [to, row + half], [from, row + half], [from, row - half], [NaN, NaN]);
      first = k + 1;
    });
  });
  const bands = words.filter((word) => corners.get(word).length).map((word) => {
    const color = getComputedStyle(document.querySelector(`#timeline .swatch.${word}`)).backgroundColor;
    return polyline(corners.get(word), {name: word, fill: "toself", fillcolor: color, line: {color, width: 2, simplify: false}});
  });
  return plot(box, [{
    type: "heatmap", x0: data.times[0] + cell / 2, dx: cell, opacity: 0, showscale: false, hoverongaps: false,
    z: rows.map(([, cells]) => cells.map((held) => held.length ? words.indexOf(held.at(-1)) : null)),
    text: rows.map(([name, cells]) => cells.map((held) => `${plain(name)}: ${held.join(" ")}`)),
    hovertemplate: "%{text} at %{x:.2~f} s<extra></extra>",
  }, ...bands], layout(80 + labelled.length * (rows.length > 16 ? 15 : 22), {
    xaxis: timeAxis({showgrid: false}),
    yaxis: axis("", {
      range: [rows.length - 0.5, -0.5], fixedrange: true, showgrid: false, zeroline: false,
      tickvals: labelled, ticktext: labelled.map((row) => plain(rows[row][0].slice(0, 44))),
    }),
  }));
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

// A line over the panels. It is no part of the figure, so that moving it lays nothing out again.
function cursorOver(series, timeNow) {
  const cursor = Object.assign(document.createElement("div"), {id: "cursor"});
  series.append(cursor);
  const move = () => {
    const {xaxis, _size: size} = series._fullLayout, across = xaxis.d2p(timeNow());
    cursor.hidden = across < -0.5 || across > size.w + 0.5;
    Object.assign(cursor.style, {left: `${size.l + across}px`, top: `${size.t}px`, height: `${size.h}px`});
  };
  series.on("plotly_afterplot", move);
  return move;
}

// A double-click begins with a click, so a click counts only once no second one has come.
function onSingleClick(box, action) {
  let waiting, doubledAt = -Infinity;
  box.on("plotly_click", ({points: [{x}]}) => {
    clearTimeout(waiting);
    if (performance.now() - doubledAt > DOUBLE_CLICK_MS) waiting = setTimeout(() => action(x), DOUBLE_CLICK_MS + 50);
  });
  box.on("plotly_doubleclick", () => {
    clearTimeout(waiting);
    doubledAt = performance.now();  // the second click may be reported after this
  });
  box.addEventListener("pointerdown", () => clearTimeout(waiting), true);
}

// Returns what draws the vehicle again.
function followSlider(slider, series, timeBoxes) {
  const {frames, cells} = data.map, lanes = new Map(data.lanes.map((lane) => [lane.name, lane.flags]));
  const flagsAt = (name, frame) => wordsOf(lanes.get(name)?.[cells[frame]] ?? 0);
  const map = new VehicleMap(byId("map"), data.map, names, colours, flagsAt, data.spells);
  const moveCursor = cursorOver(series, () => frames[slider.value]);
  const draw = () => {
    byId("readout").textContent = map.draw(Number(slider.value), shownNodes());
    moveCursor();
  };
  slider.max = frames.length - 1;
  slider.value = slider.max;
  slider.addEventListener("input", draw);
  for (const box of timeBoxes) {
    onSingleClick(box, (x) => {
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
