// Draws the charts of each view when it is first shown, links their zoom, and fits them to paper.

async function draw(view) {
  const charts = [...view.querySelectorAll(".chart")];
  for (const chart of charts) {
    if (chart.layout) {
      Plotly.Plots.resize(chart);
      continue;
    }
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    await Plotly.newPlot(chart, data, layout, config);
    if (view.closest("#diagrams")) chart.on("plotly_relayout", () => followZoom(chart, charts));
    await new Promise((resume) => setTimeout(resume));
  }
}

function followZoom(leader, charts) {
  const ranges = (chart) => ({ "xaxis.range": [...chart.layout.xaxis.range], "yaxis.range": [...chart.layout.yaxis.range] });
  for (const chart of charts.filter((chart) => chart.data?.length && leader.data.length)) {
    if (JSON.stringify(ranges(chart)) !== JSON.stringify(ranges(leader))) Plotly.relayout(chart, ranges(leader));
  }
}

for (const select of document.querySelectorAll(".gallery select")) {
  const views = select.closest(".gallery").querySelectorAll(".view");
  select.addEventListener("change", () => {
    views.forEach((view, index) => (view.hidden = index !== select.selectedIndex));
    draw(views[select.selectedIndex]);
  });
}

// On paper a chart is laid out at one width, whatever the screen's, and then scaled as a whole.
const PRINTED_WIDTH = 1040;
const shownCharts = () => document.querySelectorAll(".view:not([hidden]) .js-plotly-plot");

addEventListener("beforeprint", () => {
  for (const chart of shownCharts()) {
    const width = chart.closest(".pair") ? PRINTED_WIDTH / 2 : PRINTED_WIDTH;
    const height = parseInt(chart.style.height);
    Plotly.relayout(chart, { width, height });
    chart.style.setProperty("--shape", `${width} / ${height}`);
    chart.querySelectorAll(".main-svg").forEach((svg) => svg.setAttribute("viewBox", `0 0 ${width} ${height}`));
  }
});
addEventListener("afterprint", () => {
  for (const chart of shownCharts()) {
    chart.querySelectorAll(".main-svg").forEach((svg) => svg.removeAttribute("viewBox"));
    Plotly.relayout(chart, { width: null, height: null, autosize: true });
  }
});

(async () => {
  for (const view of document.querySelectorAll(".view:not([hidden])")) await draw(view);
  document.body.dataset.drawn = "";
})();
