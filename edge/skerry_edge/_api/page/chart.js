// Charts of power and of charge over time. A null is drawn as a gap.
import { el } from "./dom.js";
import { inZone, kw, percent, t, when } from "./words.js";

const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

function timeLabels(_, ticks, __, ___, step) {
  const form = step < 86400 ? "clock" : step < 28 * 86400 ? "day" : "month";
  return ticks.map((tick) => when(1000 * tick, when(1000 * tick, form) === "00:00" ? "day" : form));
}

/** A value between two gaps has no line to show it. */
const lonely = (plot, index) =>
  plot.data[index].flatMap((x, i, all) =>
    x != null && all[i - 1] == null && all[i + 1] == null ? [i] : [],
  );

function draw(label, times, lines, { height, range, format }, signal) {
  const node = el("div", { class: "chart", role: "group", "aria-label": label });
  const axis = {
    stroke: colour("soft"),
    grid: { stroke: colour("line"), width: 1 },
    ticks: { show: false },
    font: "12px system-ui",
  };
  const series = lines.map(({ name, own, filled }) => ({
    label: t(`source.${name}`),
    stroke: colour(name),
    fill: filled ? colour(`${name}-fill`) : undefined,
    width: filled ? 1 : 1.75,
    points: { show: false, filter: lonely, size: 6, fill: colour(name) },
    value: (_, __, ___, i) => (i == null ? "" : format(own[i])),
  }));
  const options = {
    width: 300,
    height,
    tzDate: inZone,
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    scales: { y: { range } },
    axes: [
      { ...axis, values: timeLabels, space: 70, size: 30 },
      { ...axis, size: 58, values: (_, ticks) => ticks.map(format) },
    ],
    series: [
      { label: " ", value: (_, time) => (time == null ? "" : when(1000 * time, "full")) },
      ...series,
    ],
  };
  const plot = new uPlot(
    options,
    [times.map((time) => Date.parse(time) / 1000), ...lines.map((line) => line.drawn ?? line.own)],
    node,
  );
  const watcher = new ResizeObserver(() => {
    if (node.clientWidth)
      requestAnimationFrame(() => plot.setSize({ width: node.clientWidth, height }));
  });
  watcher.observe(node);
  signal.addEventListener("abort", () => (watcher.disconnect(), plot.destroy()));
  return node;
}

/** The sources are stacked, with the battery and the load as lines. */
export function powerChart(times, series, sources, signal) {
  let below = times.map(() => 0);
  const stack = sources
    .filter((name) => name !== "battery")
    .map((name) => {
      const own = series[`${name}_kw`];
      const drawn = own.map((x, i) => (x == null ? null : below[i] + x));
      below = drawn.map((x, i) => x ?? below[i]);
      return { name, own, drawn, filled: true };
    });
  const lines = [...sources.filter((name) => name === "battery"), "load"].map((name) => ({
    name,
    own: series[`${name}_kw`],
  }));
  const range = (_, low, high) =>
    uPlot.rangeNum(Math.min(low ?? 0, 0), Math.max(high ?? 10, 1), 0.1, true);
  return draw(
    t("chart.power"),
    times,
    [...stack.reverse(), ...lines],
    { height: 260, range, format: kw },
    signal,
  );
}

export const chargeChart = (times, soc, signal) =>
  draw(
    t("charge"),
    times,
    [{ name: "soc", own: soc, filled: true }],
    { height: 130, range: [0, 1], format: percent },
    signal,
  );
