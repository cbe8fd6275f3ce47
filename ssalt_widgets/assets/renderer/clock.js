// Plays a test as it happens. The scene holds the whole run, and the clock uncovers it. Acting
// moves a control to the present time, which changes nothing that has been seen.

import { GRID, numbers } from "./scene.js";

const LEAP = 4; // stops for each press, when the reader has asked for less motion

export function createClock(row, { move, redraw, signal }) {
  const still = matchMedia("(prefers-reduced-motion: reduce)");
  const button = (name) => row.append("button").attr("type", "button").attr("name", name);
  const [act, play] = [button("act"), button("play")];
  let scene, handle, stops;
  let [until, running, acted, expected] = [0, false, false, null];

  const present = () => Math.max(0, d3.bisectRight(stops, until) - 1);
  const ask = (index) => {
    if (index === handle.index) return;
    expected = index;
    move(handle.control, index);
  };
  const refresh = () => {
    if (until >= 1) running = false;
    act.text(scene.clock.action).attr("aria-disabled", acted || until >= 1);
    const start = still.matches ? "Move the clock on" : running ? "Pause" : "Play";
    play.text(until >= 1 ? "Start again" : start);
    redraw();
  };

  let frame;
  const run = () => {
    running = !still.matches;
    let last = performance.now();
    const tick = () => {
      if (!running || signal.aborted) return;
      // A tab that was hidden takes up where it left off.
      const now = performance.now();
      until = Math.min(1, until + Math.min(now - last, 250) / (1000 * scene.clock.seconds));
      last = now;
      refresh();
      frame = requestAnimationFrame(tick);
    };
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(tick);
    refresh();
  };

  play.on("click", () => {
    watcher.disconnect();
    if (until >= 1) {
      [until, acted] = [0, false];
      ask(stops.length - 1);
    } else if (still.matches) {
      until = stops[present() + LEAP] ?? 1;
    } else if (running) {
      running = false;
      refresh();
      return;
    }
    run();
  });
  act.on("click", () => {
    if (acted || until >= 1) return;
    acted = true;
    ask(Math.min(stops.length - 1, d3.bisectLeft(stops, until)));
    run();
  });

  // Start once the reader can see it.
  const watcher = new IntersectionObserver(([entry]) => {
    if (!entry.isIntersecting) return;
    watcher.disconnect();
    if (until < 1) run();
  });
  watcher.observe(row.node());
  signal.addEventListener("abort", () => watcher.disconnect());

  return {
    follow(latest) {
      const previous = handle?.index;
      scene = latest;
      handle = scene.panels.flatMap((panel) => panel.handles)[0];
      stops = numbers(handle.stops).map((stop) => stop / GRID);
      // A reader who sets the control by hand wants to see the outcome.
      if (previous !== undefined && handle.index !== previous && handle.index !== expected)
        until = 1;
      if (previous === undefined) acted = handle.index < stops.length - 1;
      refresh();
    },
    until: () => until,
    running: () => running,
    reading: () => (until >= 1 ? scene.reading : scene.clock.captions[present()]),
  };
}
