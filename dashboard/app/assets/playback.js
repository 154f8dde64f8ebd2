// Moves the trains of a simulated day along their route.

(() => {
  const MOST_NAMED = 12;
  const pad = (number) => String(Math.floor(number)).padStart(2, "0");

  function position(move, time) {
    const next = move.times.findIndex((then) => then >= time);
    if (next < 0 || time < move.times[0]) return null;
    const last = Math.max(next - 1, 0);
    const share = (time - move.times[last]) / (move.times[next] - move.times[last] || 1);
    const between = (values) => values[last] + share * (values[next] - values[last]);
    return { move, km: between(move.km), delay: between(move.delays) };
  }

  function placed(trace, trains, rings) {
    // A trace without points would drop out of the legend.
    const where = trains.length ? { x: trains.map((at) => at.km), y: trains.map((at) => at.move.y) } : { x: [null], y: [null] };
    if (rings) return { ...trace, ...where };
    const late = (at) => Math.round(at.delay / 60);
    return {
      ...trace,
      ...where,
      text: trains.map((at) => (trains.length > MOST_NAMED ? "" : at.move.name + (late(at) > 0 ? ` +${late(at)}` : ""))),
      textposition: trains.map((at) => (at.move.down ? "top center" : "bottom center")),
      hovertext: trains.map((at) => `${at.move.name}, ${late(at) > 0 ? `${late(at)} min late` : "on time"}`),
      marker: { ...trace.marker, symbol: trains.length ? trains.map((at) => (at.move.down ? "triangle-right" : "triangle-left")) : "triangle-right" },
    };
  }

  window.dash_clientside ??= {};
  window.dash_clientside.playback = {
    toggle: (clicks) => (clicks % 2 ? [false, "Pause"] : [true, "Play"]),
    tick: (_, minute, first, last, speed) => (minute >= last ? first : Math.min(minute + Number(speed), last)),

    show(minute, paused, plans, figure) {
      if (paused && window.dash_clientside.callback_context.triggered.some((item) => item.value)) {
        window.dash_clientside.address.noted({ at: minute });
      }
      const data = plans.flatMap((moves, place) => {
        const running = moves.map((move) => position(move, minute * 60)).filter(Boolean);
        const [fixed, own, rings] = figure.data.slice(3 * place);
        return [
          placed(fixed, running.filter((at) => at.move.fixed)),
          placed(own, running.filter((at) => !at.move.fixed)),
          placed(rings, running.filter((at) => at.delay > at.move.allowed), true),
        ];
      });
      return [{ ...figure, data }, `${pad(minute / 60)}:${pad(minute % 60)}`];
    },
  };
})();
