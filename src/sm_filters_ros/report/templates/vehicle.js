// The map, and the vehicle on it at one frame. What moves is in the last traces, and the rest is drawn once.
class VehicleMap {
  constructor(box, map, names, colours, flagsAt) {
    Object.assign(this, {box, map, names, colours, flagsAt});
    const named = map.anchors.length <= 16, [across, up] = map.axes.map(plain);
    const hover = (name) => `${across} %{x:${digits(map.ranges[0])}}, ${up} %{y:${digits(map.ranges[1])}}<extra>${plain(name)}</extra>`;
    const path = ([x, y], name, color) => ({x, y, mode: "lines", line: {color, width: 1}, hovertemplate: hover(name)});
    this.paths = map.nodes.map((node, i) => ({...path(node.path, names[i], colours[i]), opacity: 0.55}));
    const stacks = new Map();  // anchors may stand one above another
    for (const {name, place} of map.anchors) stacks.set(String(place), [...stacks.get(String(place)) ?? [], plain(name)]);
    this.still = [...[...this.paths].reverse(), path(map.truth.path, "truth", INK), {
      x: map.anchors.map((each) => each.place[0]), y: map.anchors.map((each) => each.place[1]),
      text: map.anchors.map((each) => stacks.get(String(each.place)).join("<br>")), textposition: "top center",
      mode: named ? "markers+text" : "markers", marker: {symbol: "triangle-up", size: named ? 11 : 7, color: MUTED},
      hovertemplate: "%{text}<extra></extra>",
    }];
    this.hover = hover;
    this.layout = layout(480, {
      hovermode: "closest", xaxis: axis(map.axes[0], ranged(map.ranges[0])),
      yaxis: axis(map.axes[1], {...ranged(map.ranges[1]), scaleanchor: "x"}),
    });
  }

  // `shown` has the numbers of the nodes that are switched on. Returns a description in words.
  draw(frame, shown) {
    const {map} = this, poseOf = ({poses}) => poses.map((part) => part[frame]);
    const there = shown.filter((i) => Number.isFinite(map.nodes[i].poses[0][frame]));
    const heard = map.anchors.filter(({name}) => {
      const flags = this.flagsAt(name, frame);
      return flags.length && !flags.includes("stale") && !flags.includes("dead");
    });
    const rays = there.slice(0, 1).flatMap((i) => heard.flatMap(({place}) => [poseOf(map.nodes[i]), place, [NaN, NaN]]));
    this.paths.forEach((path, i) => path.visible = shown.includes(i));
    const moving = [
      polyline(rays, {name: "heard", line: {color: "#2e9e77", width: 1, dash: "dot"}}),
      ...this.vehicle(poseOf(map.truth), null, "truth", INK),
      ...[...there].reverse().flatMap((i) => this.vehicle(
        poseOf(map.nodes[i]), map.nodes[i].covariances?.map((part) => part[frame]), this.names[i], this.colours[i],
      )),
    ];
    this.layout.annotations = [[map.truth, INK], ...[...there].reverse().map((i) => [map.nodes[i], this.colours[i]])]
      .flatMap(([each, colour]) => headingArrow(poseOf(each), colour));
    Plotly.react(this.box, [...this.still, ...moving], this.layout, OPTIONS);
    return [`At ${short(map.frames[frame], 6)} s`, ...there.slice(0, 1).map((i) => this.describe(i, frame))].join(", ")
      + (map.anchors.length ? `\nAnchors heard: ${heard.map((each) => each.name).join(", ") || "none"}` : "");
  }

  vehicle([x, y], covariance, name, color) {
    const marker = {color, size: 7, line: {color: "#fff", width: 1}};
    return [
      polyline(covariance ? ellipse(x, y, covariance) : [], {name: "ellipse", line: {color, width: 1.5}}),
      {name: "vehicle", x: [x], y: [y], mode: "markers", marker, hovertemplate: this.hover(name)},
    ];
  }

  describe(i, frame) {
    const {poses, covariances} = this.map.nodes[i];
    const parts = this.map.axes.map((name, k) => `${name} ${short(poses[k][frame], 5)}`
      + (Number.isFinite(covariances?.[2 * k][frame]) ? ` ± ${short(2 * Math.sqrt(covariances[2 * k][frame]), 2)}` : ""));
    const heading = poses.slice(2).map((part) => `heading ${(part[frame] * 180 / Math.PI).toFixed(0)}°`);
    const flags = this.flagsAt(this.names[i], frame).join(" ");
    return `${this.names[i]} has ${[...parts, ...heading].join(", ")}${flags && ` (${flags})`}.`
      + (covariances ? " The ellipses and ± are two standard deviations." : "");
  }
}

const short = (value, digits) => Number(value.toPrecision(Math.min(Math.max(digits, Math.log10(Math.abs(value) + 1) + digits - 2), 17)));

const polyline = (points, more) => ({
  x: points.map((point) => point[0]), y: points.map((point) => point[1]), mode: "lines", hoverinfo: "skip", ...more,
});

// Its length is in pixels, so that it shows at any zoom. There is none if the heading is not known.
const headingArrow = ([x, y, heading], arrowcolor) => Number.isFinite(x + heading) ? [{
  x, y, ax: 32 * Math.cos(heading), ay: -32 * Math.sin(heading), text: "", arrowside: "start", startarrowhead: 2, arrowwidth: 2, arrowcolor,
}] : [];

// Of two standard deviations: a circle, times the covariance's Cholesky factor.
function ellipse(x, y, [xx, xy, yy]) {
  const a = Math.sqrt(xx), b = a ? xy / a : 0, c = Math.sqrt(Math.max(yy - b * b, 0));
  return Array.from({length: 41}, (_, k) => {
    const cos = 2 * Math.cos(k * Math.PI / 20), sin = 2 * Math.sin(k * Math.PI / 20);
    return [x + a * cos, y + b * cos + c * sin];
  });
}
