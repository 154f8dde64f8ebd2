// Says which files are chosen, and why one was refused.

(() => {
  // The upload control drops a file that is too large without a word.
  function refuseLarge(event) {
    const zone = event.target.closest?.("#drop-zone");
    const files = [...((event.dataTransfer ?? event.target).files ?? [])];
    if (!zone || files.reduce((sum, file) => sum + file.size, 0) <= zone.dataset.mb * 1e6) return;
    event.preventDefault();
    event.stopPropagation();
    const words = `That is more than ${zone.dataset.mb} MB. Bring it in with railplan import.`;
    window.dash_clientside.set_props("file-names", { children: words });
    window.dash_clientside.set_props("import", { disabled: true });
  }
  addEventListener("change", refuseLarge, true);
  addEventListener("drop", refuseLarge, true);

  window.dash_clientside ??= {};
  window.dash_clientside.upload = { chosen: (_contents, names) => [names.join(" and "), false] };
})();
