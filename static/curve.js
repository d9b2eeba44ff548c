// Draws the learning curve, and again whenever the overview refreshes itself.

const darkScheme = matchMedia("(prefers-color-scheme: dark)");
let loading;

// Plotly is several megabytes, so it is fetched only once there is a point to draw.
function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.getElementById("curve-script").dataset.plotly;
    script.onload = resolve;
    script.onerror = reject;
    document.head.append(script);
  });
  return loading;
}

async function draw() {
  if (!document.getElementById("curve")) return;
  await loadPlotly();
  const points = JSON.parse(document.getElementById("curve-points").dataset.points);
  const style = getComputedStyle(document.documentElement);
  const [accent, line, muted, text, surface, family] = [
    "accent", "line", "muted", "text", "surface", "sans",
  ].map((name) => style.getPropertyValue(`--${name}`).trim());

  const curve = {
    x: points.map((point) => point.words),
    y: points.map((point) => point.f1),
    mode: "lines+markers",
    line: { color: accent, width: 2.5 },
    marker: { size: 7, symbol: points.map((point) => (point.comparable ? "circle" : "circle-open")) },
    cliponaxis: false,
    hovertemplate: "F1 %{y:.1f} at %{x:,} words<extra></extra>",
  };
  const lowest = Math.max(0, 10 * Math.floor(Math.min(...curve.y) / 10 - 0.5));
  const axis = { gridcolor: line, zeroline: false, fixedrange: true, automargin: true, ticklabelstandoff: 8 };
  const layout = {
    height: 340,
    margin: { t: 12, r: 12, b: 48, l: 48 },
    font: { family, color: muted, size: 13 },
    paper_bgcolor: surface,
    plot_bgcolor: surface,
    hoverlabel: { bgcolor: surface, bordercolor: line, font: { family, color: text } },
    xaxis: { ...axis, title: { text: "Words labelled" }, rangemode: "tozero", tickformat: ",", showgrid: false },
    yaxis: { ...axis, title: { text: "Held-out F1" }, range: [lowest, 100] },
  };
  await Plotly.react("curve", [curve], layout, { responsive: true, displayModeBar: false });
}

document.body.addEventListener("htmx:afterSettle", draw);
darkScheme.addEventListener("change", draw);
draw();
