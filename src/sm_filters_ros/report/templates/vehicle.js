const ANCHOR_STYLES = {
  "heard": {symbol: "triangle-up", color: MUTED},
  "silent": {symbol: "triangle-up-open", color: MUTED},
  "left out": {symbol: "x", color: RED},
  "dead": {symbol: "square-x-open", color: INK},
};
const VAGUE_HEADING = 0.4;  // rad of deviation, from which an arrow would mislead

// The map, and the vehicle on it at one frame. What moves is in the last traces.
class VehicleMap {
  constructor(box, map, names, colours, flagsAt, spells) {
    Object.assign(this, {box, map, names, colours, flagsAt, spells});
    const [across, up] = map.axes.map(plain);
    this.hover = (name) => `${across} %{x:${digits(map.ranges[0])}} m, ${up} %{y:${digits(map.ranges[1])}} m<extra>${plain(name)}</extra>`;
    const path = ([x, y], name, color) => ({x, y, mode: "lines", line: {color, width: 1}, hovertemplate: this.hover(name)});
    this.paths = map.nodes.map((node, i) => ({...path(node.path, names[i], colours[i]), opacity: 0.55}));
    this.still = [...[...this.paths].reverse(), path(map.truth.path, "truth", INK)];
    this.layout = layout(480, {
      hovermode: "closest", xaxis: axis(`${map.axes[0]}, m`, ranged(map.ranges[0])),
      yaxis: axis(`${map.axes[1]}, m`, {...ranged(map.ranges[1]), scaleanchor: "x"}),
    });
    box.style.height = `${this.layout.height}px`;
  }

  // `shown` has the numbers of the nodes that are switched on. Returns a description in words.
  draw(frame, shown) {
    const {map} = this, at = (parts) => parts?.map((part) => part[frame]);
    const there = shown.filter((i) => Number.isFinite(map.nodes[i].poses[0][frame]));
    const conditions = map.anchors.map((anchor) => this.conditionOf(anchor, frame));
    const inCondition = (condition) => map.anchors.filter((_, k) => conditions[k] === condition);
    const rays = there.slice(0, 1).flatMap((i) => inCondition("heard").flatMap(({place}) => [at(map.nodes[i].poses), place, [NaN, NaN]]));
    this.paths.forEach((path, i) => path.visible = shown.includes(i));
    const moving = [
      polyline(rays, {name: "heard", line: {color: "#2e9e77", width: 1, dash: "dot"}}),
      this.anchors(conditions),
      ...this.vehicle(map.truth, frame, "truth", INK),
      ...[...there].reverse().flatMap((i) => this.vehicle(map.nodes[i], frame, this.names[i], this.colours[i])),
    ];
    this.layout.annotations = [[map.truth, INK], ...there.slice(0, 1).map((i) => [map.nodes[i], this.colours[i]])]
      .flatMap(([each, colour]) => headingArrow(at(each.poses), this.heading(each, frame), colour));
    Plotly.react(this.box, [...this.still, ...moving], this.layout, OPTIONS);

    const time = Math.max(map.frames[frame], 0).toFixed(map.decimals);
    const lists = Object.keys(ANCHOR_STYLES).map((condition) => [condition, inCondition(condition).map((each) => each.name)])
      .filter(([condition, names]) => names.length || (condition === "heard" && map.anchors.length))
      .map(([condition, names]) => `${condition}: ${names.join(", ") || "none"}`);
    return [`At ${time} s`, ...there.slice(0, 1).map((i) => this.describe(i, frame))].join(", ")
      + (lists.length ? `\nAnchors ${lists.join("; ")}` : "");
  }

  conditionOf({name, node}, frame) {
    const flags = this.flagsAt(node, frame), time = this.map.frames[frame];
    const spell = this.spells.find((each) => each.name === name && each.start <= time && time <= each.end + 1);
    if (flags.includes("dead")) return "dead";
    if (!flags.length || flags.includes("stale") || flags.includes("idle")) return "silent";
    const isLast = spell && spell.end + 1 > this.map.frames.at(-1);  // it may have gone on after the last report
    return spell && spell.condition !== "dead" && (time <= spell.end || isLast) ? spell.condition : "heard";
  }

  anchors(conditions) {
    const {anchors} = this.map, named = anchors.length <= 16, stacks = new Map();  // they may stand one above another
    anchors.forEach(({name, place}, k) => {
      const label = plain(name) + (conditions[k] === "heard" ? "" : ` (${conditions[k]})`);
      stacks.set(String(place), [...stacks.get(String(place)) ?? [], label]);
    });
    const styles = conditions.map((condition) => ANCHOR_STYLES[condition]);
    return {
      x: anchors.map((each) => each.place[0]), y: anchors.map((each) => each.place[1]), ids: conditions.map((each, k) => `${k} ${each}`),
      text: anchors.map((each) => stacks.get(String(each.place)).join("<br>")), textposition: "top center", cliponaxis: !named,
      mode: named ? "markers+text" : "markers", hovertemplate: "%{text}<extra></extra>",
      marker: {size: named ? 11 : 7, symbol: styles.map((each) => each.symbol), color: styles.map((each) => each.color)},
    };
  }

  vehicle({poses, covariances, radii}, frame, name, color) {
    const [x, y] = poses.map((part) => part[frame]), radius = radii?.[frame];
    const marker = {color, size: 7, line: {color: "#fff", width: 1}};
    const circle = radius < this.map.unbounded ? ellipse(x, y, [radius ** 2 / 4, 0, radius ** 2 / 4]) : [];
    return [
      polyline(circle, {name: "protection radius", line: {color, width: 1, dash: "dot"}}),
      polyline(covariances ? ellipse(x, y, covariances.map((part) => part[frame])) : [], {name: "ellipse", line: {color, width: 1.5}}),
      {name: "vehicle", x: [x], y: [y], mode: "markers", marker, hovertemplate: this.hover(name)},
    ];
  }

  // NaN if there is none, or if the node does not know it.
  heading({poses, deviations}, frame) {
    const place = this.map.axes.length;
    return deviations && !(deviations[place]?.[frame] < VAGUE_HEADING) ? NaN : poses[place]?.[frame] ?? NaN;
  }

  describe(i, frame) {
    const node = this.map.nodes[i], {poses, covariances, deviations, radii} = node, {axes, unbounded} = this.map;
    const parts = axes.map((name, k) => {
      const deviation = deviations ? deviations[k][frame] : Math.sqrt(covariances?.[2 * k]?.[frame]);
      return `${name} ${short(poses[k][frame], 4)}${Number.isFinite(deviation) ? ` ± ${short(2 * deviation, 2)}` : ""} m`;
    });
    const heading = this.heading(node, frame), flags = this.flagsAt(this.names[i], frame).join(" ");
    if (poses.length > axes.length) parts.push(Number.isFinite(heading) ? `heading ${(heading * 180 / Math.PI).toFixed(0)}°` : "an unknown heading");
    if (radii) parts.push(radii[frame] < unbounded ? `a protection radius of ${short(radii[frame], 2)} m` : "no protection radius");
    return `${this.names[i]} has ${parts.join(", ")}${flags && ` (${flags})`}.`;
  }
}

const short = (value, digits) => Number(value.toPrecision(Math.min(Math.max(digits, Math.log10(Math.abs(value) + 1) + digits - 2), 17)));

const polyline = (points, more) => ({
  x: points.map((point) => point[0]), y: points.map((point) => point[1]), mode: "lines", hoverinfo: "skip", ...more,
});

// Its length is in pixels, so that it shows at any zoom. There is none if the heading is not known.
const headingArrow = ([x, y], heading, arrowcolor) => Number.isFinite(x + heading) ? [{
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
