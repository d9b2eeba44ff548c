// Draws each section's curves: mean F1 with its standard error, against words on a log scale.

const MARKERS = ["circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x"];
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

function trace({ name, look, strategy, points }) {
  const palette = colour("series").split(" ");
  const errors = points.map((point) => point.f1_standard_error);
  return {
    name,
    x: points.map((point) => point.words),
    y: points.map((point) => point.f1),
    error_y: { array: errors, visible: errors[0] !== null, thickness: 1.25, width: 3 },
    mode: "lines+markers",
    line: { color: palette[look % palette.length], dash: strategy === "random" ? "dash" : "solid" },
    marker: { size: 7, symbol: MARKERS[look % MARKERS.length] },
    hovertemplate: `${name}<br>F1 %{y:.1f} at %{x:,} words<extra></extra>`,
  };
}

function layout(curves) {
  const axis = { gridcolor: colour("line"), zeroline: false, fixedrange: true, automargin: true };
  const tickvals = curves[0].points.map((point) => point.words);
  return {
    height: 420 + 10 * curves.length,
    margin: { t: 12, r: 24, b: 48, l: 48 },
    font: { family: "system-ui, sans-serif", color: colour("text"), size: 13 },
    paper_bgcolor: colour("surface"),
    plot_bgcolor: colour("surface"),
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    xaxis: { ...axis, type: "log", title: { text: "Labelled words" }, tickvals, tickformat: ".3~s" },
    yaxis: { ...axis, title: { text: "F1" } },
  };
}

for (const section of document.querySelectorAll("[data-curves]")) {
  const [plot, curves] = [section.querySelector(".plot"), JSON.parse(section.dataset.curves)];
  const draw = () =>
    Plotly.react(plot, curves.map(trace), layout(curves), { responsive: true, displayModeBar: false });
  draw();
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  section.querySelector("button").addEventListener("click", () => {
    Plotly.downloadImage(plot, { format: "svg", filename: section.dataset.name, width: 960, height: 540 });
  });
}
