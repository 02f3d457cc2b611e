function draw(box, channel) {
  const sizes = Float32Array.from([...channel.before, ...channel.after], Math.abs).sort();
  const limit = 1.5 * sizes[Math.floor(0.98 * sizes.length)] || 1;

  // A few wild residuals would flatten all the others. They are drawn at the edge, and keep their values.
  const isWild = (residual) => Math.abs(residual) > limit;
  const points = (x, residuals, name, color, xaxis) => ({
    x, y: residuals.map((each) => Math.min(Math.max(each, -limit), limit)), customdata: Array.from(residuals),
    name, xaxis, mode: "markers", hovertemplate: "%{x:.4g}: %{customdata:.3g}",
    marker: {
      color, line: {width: 0}, opacity: 1, size: Array.from(residuals, (each) => isWild(each) ? 8 : 3),
      symbol: Array.from(residuals, (each) => isWild(each) ? `triangle-${each > 0 ? "up" : "down"}` : "circle"),
    },
  });
  const wild = channel.after.filter(isWild).map(Math.abs);
  const note = `${wild.length} of the fitted residuals are off the scale, and reach ${Math.max(...wild).toPrecision(3)}. Triangles mark them.`;
  plot(box, [[channel.time, "x"], [channel.ideal, "x2"]].flatMap(([x, xaxis]) => [
    points(x, channel.before, "before", "#c3ccd6", xaxis), points(x, channel.after, "after", BLUE, xaxis),
  ]), layout(210, {
    xaxis: axis("seconds", {domain: [0, 0.62]}),
    xaxis2: axis(channel.across, {domain: [0.66, 1]}),
    yaxis: axis(channel.name, {range: [-1.08 * limit, 1.08 * limit], zerolinecolor: MUTED}),
    annotations: wild.length ? [{text: note, xref: "paper", yref: "paper", x: 0, y: 1, xanchor: "left", yanchor: "bottom", showarrow: false}] : [],
  }));
}

// A large site has many, so all but the first few are drawn as they come into view.
document.querySelectorAll(".residuals").forEach((box, i) => {
  const watcher = new IntersectionObserver(([entry]) => entry.isIntersecting && (watcher.disconnect(), draw(box, data[i])));
  if (i < 12) draw(box, data[i]); else watcher.observe(box);
});
document.body.dataset.drawn = "";
