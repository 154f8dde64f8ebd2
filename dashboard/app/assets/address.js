// The address is the state: links and controls write it, and the server draws what it says.

(() => {
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const triggered = () => window.dash_clientside.callback_context.triggered;
  const idOf = (item) => JSON.parse(item.prop_id.slice(0, item.prop_id.lastIndexOf(".")));
  const here = () => location.pathname + location.search;

  // What a choice makes meaningless. A new scenario keeps only what is listed.
  const OUTDATES = { baseline: ["train", "route", "zoom"], plan: ["train", "route", "zoom"], route: ["zoom", "station"] };
  const FOR_ANY_SCENARIO = ["tab", "ask", "layout"];

  const stored = localStorage.getItem("railplan-shade");
  let dark = stored ? stored === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  let drawings = 0;
  let lastPage = null;
  const root = document.documentElement;
  root.dataset.shade = dark ? "dark" : "light";

  function sayGone() {
    const props = { className: "notice worse", children: "The dashboard does not answer. Start it again, then reload." };
    set("message", { children: { namespace: "dash_html_components", type: "Div", props } });
    delete root.dataset.busy;
  }

  function draw() {
    root.dataset.busy = "";
    set("address", { data: { address: here(), dark } });
    set("view", { data: { address: here(), dark, drawing: ++drawings } });
    fetch("/assets/logo.svg", { method: "HEAD", cache: "no-store" }).catch(sayGone);
  }

  function go(address, replace) {
    if (address !== here()) history[replace ? "replaceState" : "pushState"](null, "", address);
    set("message", { children: null });
    draw();
  }

  function withChoices(choices, query = new URLSearchParams(location.search)) {
    for (const [name, value] of Object.entries(choices)) {
      if (value === null || value === undefined || value === "") query.delete(name);
      else query.set(name, value);
    }
    return `${location.pathname}?${query}`.replace(/%2F/g, "/").replace(/%2C/g, ",").replace(/%3A/g, ":").replace(/\?$/, "");
  }

  // Browsers refuse to rewrite the address many times a second, as a slider would.
  let unwritten = {};
  let timer = null;
  function flush() {
    clearTimeout(timer);
    timer = null;
    if (Object.keys(unwritten).length) history.replaceState(null, "", withChoices(unwritten));
    unwritten = {};
  }
  function note(choices) {
    Object.assign(unwritten, choices);
    set("address", { data: { address: withChoices(unwritten), dark } });
    timer ??= setTimeout(flush, 200);
  }

  addEventListener("popstate", () => {
    unwritten = {};
    draw();
  });
  addEventListener("click", (event) => {
    const link = event.target.closest("a.go");
    if (!link || event.button || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    flush();
    const target = new URL(link.href);
    // Such a link changes the seed, and keeps the zoom and the train that were chosen after it was made.
    go(link.matches(".reseed") ? withChoices({ seed: target.searchParams.get("seed") }) : target.pathname + target.search);
  });

  function applyShade() {
    root.dataset.shade = dark ? "dark" : "light";
    set("theme", { forceColorScheme: root.dataset.shade });
    draw();
  }

  window.dash_clientside ??= {};
  window.dash_clientside.address = {
    noted: note,
    start: () => void setTimeout(applyShade),

    shade() {
      flush();
      dark = !dark;
      localStorage.setItem("railplan-shade", dark ? "dark" : "light");
      applyShade();
    },

    goto(order) {
      flush();
      order.address ? go(order.address, order.replace) : draw();
    },

    shown({ title, page, spelled }) {
      document.title = title;
      delete root.dataset.busy;
      if (page !== lastPage) scrollTo(0, 0);
      lastPage = page;
      const query = new URLSearchParams(location.search);
      note(Object.fromEntries(Object.entries(spelled).filter(([name]) => !query.has(name))));
    },

    choose() {
      const changed = triggered().find((item) => item.value != null && item.prop_id !== "." && item.value !== idOf(item).was);
      if (!changed) return;
      flush();
      const name = idOf(changed).choice;
      const choices = Object.fromEntries([[name, changed.value], ...(OUTDATES[name] ?? []).map((other) => [other, null])]);
      const kept = [...new URLSearchParams(location.search)].filter(([key]) => name !== "scenario" || FOR_ANY_SCENARIO.includes(key));
      go(withChoices(choices, new URLSearchParams(kept)));
    },

    note() {
      // Several at once are controls that have just come onto the page.
      const [changed, ...others] = triggered();
      if (!changed || others.length || changed.prop_id === "." || changed.value === undefined) return;
      const name = idOf(changed).noted;
      note({ [name]: changed.value });
      const readout = document.getElementById(`readout-${name.replace(/-range$/, "")}`);
      if (readout) {
        const shown = [changed.value].flat().map((value) => readout.dataset.sign.replace("{}", value));
        set(readout.id, { children: shown.join(" to ") });
      }
    },
  };
})();
