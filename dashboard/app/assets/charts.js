// Clicks and zoom in the train diagrams.

(() => {
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const note = (choices) => window.dash_clientside.address.noted(choices);
  const plotOf = (item) => document.getElementById(item.prop_id.slice(0, item.prop_id.lastIndexOf(".")))?.querySelector(".js-plotly-plot");
  const changed = () => window.dash_clientside.callback_context.triggered.find((item) => item.value);
  const diagrams = () => [...document.querySelectorAll(".js-plotly-plot")].filter((plot) => plot.layout?.meta?.owners);
  const owner = (plot, place) => plot.layout.meta.owners?.[place] ?? plot.layout.meta.side;

  addEventListener("click", (event) => event.target.closest(".close-train") && set("train", { value: null }));

  function pointsOf(plot, side, name) {
    const x = [];
    const y = [];
    plot._fullData.forEach((trace, place) => {
      if (trace.meta !== "fixed" && !(["plan", "empty"].includes(trace.meta) && owner(plot, place) === side)) return;
      trace.customdata.forEach((train, index, all) => {
        if (train !== name && !(train === "" && all[index - 1] === name)) return;
        x.push(trace.x[index]);
        y.push(trace.y[index]);
      });
    });
    return { x, y };
  }

  let picking = null;
  let marking = 0;
  function mark(value, turn, tries = 200) {
    if (turn !== marking) return;
    const waiting = [...document.querySelectorAll("#page figure")].some((graph) => !graph.querySelector(".main-svg"));
    if (waiting && tries) return void setTimeout(mark, 100, value, turn, tries - 1);
    const [side, ...name] = (value ?? "").split(":");
    for (const plot of diagrams()) {
      const { x, y } = value ? pointsOf(plot, Number(side), name.join(":")) : { x: [], y: [] };
      if (!x.length && !plot.data.at(-1).x.length) continue;
      const data = [...plot.data.slice(0, -1), { ...plot.data.at(-1), x, y }];
      set(JSON.parse(plot.closest(".dash-graph").id), { figure: { data, layout: plot.layout } });
    }
  }

  window.dash_clientside ??= {};
  window.dash_clientside.charts = {
    pickTrain(_diagrams, _tracks, groups) {
      const click = changed();
      const point = click?.value.points[0];
      if (!point) return;
      const plot = plotOf(click);
      const name = plot.data[point.curveNumber].customdata?.[point.pointNumber];
      // A fixed train is listed once; a mark on an overlay may be of either plan.
      const listed = groups.flatMap((group) => group.items).filter((item) => item.label === name);
      const found = listed.find((item) => item.value === `${owner(plot, point.curveNumber)}:${name}`) ?? listed[0];
      // The first half of a double click is no choice.
      clearTimeout(picking);
      if (found) picking = setTimeout(set, 300, "train", { value: found.value });
    },

    markTrain(value) {
      note({ train: value });
      mark(value, ++marking);
      return !value;
    },

    pickEdited(click, trains) {
      const point = click?.points[0];
      const name = point && document.querySelector("#edit-diagram .js-plotly-plot").data[point.curveNumber].customdata?.[point.pointNumber];
      if (trains.some((item) => item.value === name)) set("edited-train", { value: name });
    },

    zoomTogether() {
      const event = changed();
      const leader = event && plotOf(event);
      if (!leader?.layout?.meta?.whole) return;
      if (!event.value.autosize) clearTimeout(picking);
      const { meta: { whole }, xaxis, yaxis } = leader.layout;
      const [x, y] = xaxis.autorange || yaxis.autorange ? [whole.x, whole.y] : [xaxis.range, yaxis.range];
      const differs = (one, other) => one.some((end, place) => Math.abs(end - other[place]) > 1e-6);
      for (const plot of diagrams()) {
        if (differs(plot.layout.xaxis.range, x) || differs(plot.layout.yaxis.range, y) || plot.layout.xaxis.autorange) {
          Plotly.relayout(plot, { "xaxis.range": [...x], "yaxis.range": [...y] });
        }
      }
      note({ zoom: differs(x, whole.x) || differs(y, whole.y) ? [...x, ...y].map((end) => +end.toFixed(3)).join(",") : null });
    },
  };
})();
