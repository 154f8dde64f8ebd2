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

addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg[width]")) {
    const [width, height] = ["width", "height"].map((side) => svg.getAttribute(side));
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    svg.closest(".chart").style.setProperty("--shape", `${width} / ${height}`);
  }
});
addEventListener("afterprint", () => document.querySelectorAll(".main-svg").forEach((svg) => svg.removeAttribute("viewBox")));

(async () => {
  for (const view of document.querySelectorAll(".view:not([hidden])")) await draw(view);
  document.body.dataset.drawn = "";
})();
