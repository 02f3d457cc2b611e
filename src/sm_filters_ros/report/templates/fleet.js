const paths = data.vehicles.flatMap(({name, path, truth}) => [
  {...truth, mode: "lines", line: {color: "#c3ccd6", width: 4}, legendgroup: name, showlegend: false, hoverinfo: "skip"},
  {...path, mode: "lines", line: {width: 1.5}, name: plain(name), legendgroup: name, hovertemplate: "%{x:.2f}, %{y:.2f}"},
]);
const COLOURS = ["#3f86c6", "#e8771e", "#2e9e5b", "#d6453d", "#8a63c7", "#8c564b", "#d862b0", "#17a2b0", "#a3a021", "#1b2430"];
paths.filter((each) => each.name).forEach((each, i) => { each.line.color = COLOURS[i % COLOURS.length]; });
const anchors = {
  x: data.anchors.map((each) => each.place[0]), y: data.anchors.map((each) => each.place[1]),
  text: data.anchors.map((each) => plain(each.name)), hoverinfo: "text", showlegend: false,
  mode: "markers", marker: {symbol: "triangle-up", size: 9, color: MUTED},
};
const isMap = data.axes[0] !== "seconds";
plot(document.getElementById("map"), [anchors, ...paths], layout(560, {
  showlegend: true,
  xaxis: axis(isMap ? `${data.axes[0]}, m` : data.axes[0]),
  yaxis: axis(`${data.axes[1]}, m`, isMap ? {scaleanchor: "x"} : {}),
}));
document.body.dataset.drawn = "";
