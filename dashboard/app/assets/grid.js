// Keeps a row of the timetable grid sensible as it is typed.

window.dashAgGridFunctions = {
  // A passing train has one time, so both cells follow the one that is typed.
  setCall({ api, node, data, colDef: { field }, newValue }) {
    data[field] = newValue ?? "";
    if (data.stop === "pass" && node.rowIndex > 0 && node.rowIndex < api.getDisplayedRowCount() - 1) {
      data.arrival = data.departure = data[field === "departure" ? field : "arrival"];
      setTimeout(() => api.refreshCells({ rowNodes: [node] }));
    }
    return true;
  },
};
