function draw(box, channel) {
  const points = (x, y, name, color, xaxis) => ({
    x, y, name, xaxis, mode: "markers", marker: {color, size: 3}, hovertemplate: "%{x:.4g}: %{y:.3g}",
  });
  const sizes = Float32Array.from([...channel.before, ...channel.after], Math.abs).sort();
  const limit = 1.5 * sizes[Math.floor(0.98 * sizes.length)] || 1;  // outliers may leave the panel
  Plotly.newPlot(box, [[channel.time, "x"], [channel.ideal, "x2"]].flatMap(([x, xaxis]) => [
    points(x, channel.before, "before", "#c3ccd6", xaxis), points(x, channel.after, "after", BLUE, xaxis),
  ]), layout(210, {
    xaxis: axis("seconds", {domain: [0, 0.62]}),
    xaxis2: axis(channel.across, {domain: [0.66, 1]}),
    yaxis: axis(channel.name, {range: [-limit, limit], zerolinecolor: MUTED}),
  }), OPTIONS);
}

// A large site has many, so all but the first few are drawn as they come into view.
document.querySelectorAll(".residuals").forEach((box, i) => {
  const watcher = new IntersectionObserver(([entry]) => entry.isIntersecting && (watcher.disconnect(), draw(box, data[i])));
  if (i < 12) draw(box, data[i]); else watcher.observe(box);
});
