// Draws line charts, each with SVG and PNG downloads. A page includes it like this:
//
//   <div class="chart" id="curve" data-chart="curve-data" aria-label="F1 against words"></div>
//   {{ chart|json_script:"curve-data" }}
//   {% block scripts %}<script type="module" src="{% static 'chart.js' %}"></script>{% endblock %}
//
// Both elements may come with an htmx swap; hx-preserve on the div then saves a flicker. A link to
// the figures, given as data-csv="URL", joins the downloads. The JSON:
//
//   {"name": the downloads' file name, "xTitle", "yTitle", "log": whether x is logarithmic,
//    "legend": true to name even a lone line,
//    "series": [{"name", "x": [...], "y": [...], and if wanted
//                "low": [...], "high": [...]   a band
//                "hollow": [true, false, ...]  which markers are open
//                "apart": ["", "why", ...]     only points with the same text are joined
//                "dashed": true                a broken line
//                "colour": N                   that of a label, as in .colour-N
//                "continues": true             no markers, and the colour of the series before}]}
//
// y is a score from 0 to 100, and null leaves a point out. All text is shown as text.

const darkScheme = matchMedia("(prefers-color-scheme: dark)");
// The colours that follow the accent.
const LIGHT = ["#1f6f9f", "#2b7a46", "#8a4a9e", "#5f5a52", "#b8306a", "#0d7d80", "#86700a"];
const DARK = ["#7dbcf0", "#84cf9a", "#cfa2e6", "#c4bcae", "#f591b8", "#62cfd0", "#dcc95e"];
const MARKERS = ["circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "star", "pentagon"];
const HEIGHT = 360;

const swappedIn = new Map(); // id: JSON, since htmx strips every script from what it swaps in
const drawn = new WeakMap(); // a chart's element: what it shows
let loading;

// Plotly is several megabytes, so it is fetched only once there is something to draw.
function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = new URL("plotly/plotly.min.js", import.meta.url);
    script.onload = resolve;
    script.onerror = () => {
      loading = undefined;
      reject(new Error("Plotly could not be loaded"));
    };
    document.head.append(script);
  });
  return loading;
}

// Plotly reads tags and entities in any text, and %{...} in a hover label.
function plain(text) {
  return String(text).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function theme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["accent", "line", "muted", "text", "surface", "sans"];
  return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
}

// Plotly cannot read oklch(), so a canvas converts it.
function labelColour(number) {
  const probe = document.body.appendChild(element("span", { className: `colour-${number}`, hidden: true }));
  const hue = getComputedStyle(probe).getPropertyValue("--hue");
  probe.remove();
  const canvas = element("canvas", { width: 1, height: 1 }).getContext("2d");
  canvas.fillStyle = `oklch(${darkScheme.matches ? "78%" : "55%"} 0.13 ${hue})`;
  canvas.fillRect(0, 0, 1, 1);
  return `rgb(${canvas.getImageData(0, 0, 1, 1).data.slice(0, 3).join()})`;
}

function band(series, colour, group, crowded) {
  const known = series.x.map((_, i) => i).filter((i) => series.low[i] != null && series.high[i] != null);
  const back = [...known].reverse();
  return {
    x: [...known, ...back].map((i) => series.x[i]),
    y: [...known.map((i) => series.high[i]), ...back.map((i) => series.low[i])],
    // A lone point has no area, so its band is a stroke.
    line: { width: known.length === 1 ? 10 : 0, color: colour },
    mode: "lines",
    fill: "toself",
    fillcolor: colour,
    opacity: series.continues || crowded ? 0.1 : 0.18,
    hoverinfo: "skip",
    showlegend: false,
    legendgroup: group,
  };
}

function line(series, colour, marker, group, chart) {
  const range = (i) => (series.low?.[i] == null ? "" : ` (${series.low[i].toFixed(1)} to ${series.high[i].toFixed(1)})`);
  return {
    name: plain(series.name),
    x: series.x,
    y: series.y,
    text: series.x.map((_, i) => range(i)),
    mode: series.continues ? "lines" : "lines+markers",
    connectgaps: true,
    line: { color: colour, width: 2.25, dash: series.dashed ? "dash" : "solid" },
    marker: { size: 7, symbol: series.x.map((_, i) => (series.hollow?.[i] ? `${marker}-open` : marker)) },
    cliponaxis: false,
    legendgroup: group,
    hovertemplate: `${plain(series.name)}: %{y:.1f}%{text}<br>${plain(chart.xTitle)}: %{x:,.6~r}<extra></extra>`,
  };
}

// A series for each set of points that may be joined.
function partsOf(series) {
  if (!series.apart?.length) return [series];
  return [...new Set(series.apart)].sort().map((why) => {
    const own = (values) => values?.filter((_, i) => series.apart[i] === why);
    const points = ["x", "y", "low", "high", "hollow"].map((key) => [key, own(series[key])]);
    return { ...series, ...Object.fromEntries(points), name: why ? `${series.name}, ${why}` : series.name };
  });
}

function traces(chart, colours) {
  const palette = [colours.accent, ...(darkScheme.matches ? DARK : LIGHT)];
  const [bands, lines] = [[], []];
  const alone = chart.series.filter((series) => !series.continues).length === 1;
  let look = -1;
  chart.series.forEach((series, number) => {
    if (!series.continues) look += 1;
    const colour = series.colour == null ? palette[look % palette.length] : labelColour(series.colour);
    // The parts of a lone series have a marker and a legend entry each. Those of several would crowd it.
    partsOf(series).forEach((part, place) => {
      const [group, marker] = alone ? [`${number} ${place}`, look + place] : [`${number}`, look];
      if (part.low) bands.push(band(part, colour, group, chart.series.length > 2));
      const trace = line(part, colour, MARKERS[marker % MARKERS.length], group, chart);
      lines.push({ ...trace, showlegend: alone || place === 0 });
    });
  });
  return [...bands, ...lines];
}

// Plotly's own ticks run into each other. Within one power of ten they are even, and can stay.
function logTicks(chart) {
  const xs = chart.series.flatMap((series) => series.x).filter((x) => x > 0);
  const [least, most] = [Math.log10(Math.min(...xs)), Math.log10(Math.max(...xs))];
  if (!(most - least > 1)) return undefined;
  const ticks = [];
  for (let power = Math.floor(least); power <= most + 1; power += 1) {
    ticks.push(...(most - least > 4 ? [1] : [1, 2, 5]).map((step) => step * 10 ** power));
  }
  return ticks;
}

function layout(chart, colours) {
  const scores = chart.series.flatMap((series) => [...series.y, ...(series.low ?? [])]).filter((y) => y != null);
  const lowest = Math.max(0, 10 * Math.floor(Math.min(100, ...scores) / 10 - 0.2));
  const axis = { gridcolor: colours.line, zeroline: false, fixedrange: true, automargin: true, ticklabelstandoff: 8 };
  const scale = chart.log ? { type: "log", tickvals: logTicks(chart) } : { type: "linear", rangemode: "tozero" };
  const legend = Boolean(chart.legend) || chart.series.length > 1 || chart.series.some((series) => series.apart?.some(Boolean));
  return {
    height: HEIGHT + (legend ? 20 + 10 * chart.series.length : 0),
    margin: { t: 12, r: 16, b: 48, l: 48 },
    font: { family: colours.sans, color: colours.muted, size: 13 },
    paper_bgcolor: colours.surface,
    plot_bgcolor: colours.surface,
    showlegend: legend,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", tracegroupgap: 0, font: { color: colours.text } },
    hovermode: "closest",
    hoverlabel: { bgcolor: colours.surface, bordercolor: colours.line, font: { family: colours.sans, color: colours.text } },
    xaxis: { ...axis, ...scale, title: { text: plain(chart.xTitle) }, tickformat: ",~r", showgrid: false },
    yaxis: { ...axis, title: { text: plain(chart.yTitle) }, range: [lowest, 100] },
  };
}

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// The picture gets an element of its own, since an image may not hold buttons.
function furnish(holder) {
  const plot = element("div", { role: "img", ariaLabel: holder.ariaLabel ?? "Chart" });
  const downloads = element("div", { className: "actions" });
  downloads.append(element("span", { className: "muted small", textContent: "Download" }));
  for (const format of ["svg", "png"]) {
    const button = element("button", { type: "button", className: "small", textContent: format.toUpperCase() });
    button.addEventListener("click", () => {
      const filename = JSON.parse(drawn.get(holder).json).name;
      Plotly.downloadImage(plot, { format, filename, width: 960, height: 540, scale: format === "png" ? 2 : 1 });
    });
    downloads.append(button);
  }
  if (holder.dataset.csv) {
    downloads.append(element("a", { className: "button small", href: holder.dataset.csv, textContent: "CSV" }));
  }
  holder.role = "group";
  holder.replaceChildren(plot, downloads);
  return plot;
}

async function drawAll() {
  if (!document.querySelector("[data-chart]")) return;
  await loadPlotly();
  for (const holder of document.querySelectorAll("[data-chart]")) {
    const id = holder.dataset.chart;
    const json = document.getElementById(id)?.textContent ?? swappedIn.get(id);
    const before = drawn.get(holder);
    if (!json || (before?.json === json && before.dark === darkScheme.matches)) continue;
    const plot = before?.plot ?? furnish(holder);
    drawn.set(holder, { json, plot, dark: darkScheme.matches });
    const [chart, colours] = [JSON.parse(json), theme()];
    const frame = layout(chart, colours);
    plot.style.height = `${frame.height}px`; // or a resize after a redraw collapses it
    Plotly.react(plot, traces(chart, colours), frame, { responsive: true, displayModeBar: false });
  }
}

document.body.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const arriving = new DOMParser().parseFromString(detail.serverResponse, "text/html");
  for (const script of arriving.querySelectorAll('script[type="application/json"][id]')) {
    swappedIn.set(script.id, script.textContent);
  }
});
// Plotly holds on to a chart, through its resize listener, until it is purged.
document.body.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
  if (drawn.has(target)) Plotly.purge(drawn.get(target).plot);
  drawn.delete(target);
});
document.body.addEventListener("htmx:afterSettle", drawAll);
darkScheme.addEventListener("change", drawAll);
drawAll();
