import { chargeChart, powerChart } from "../chart.js";
import { explain, toast } from "../dialog.js";
import { button, card, el, put } from "../dom.js";
import { get, request } from "../gateway.js";
import { savingsOf } from "../savings.js";
import { duration, percent, t, when } from "../words.js";

const DAY_MS = 86_400_000;
const SPANS = {
  hour: DAY_MS / 24,
  day: DAY_MS,
  week: 7 * DAY_MS,
  month: 30 * DAY_MS,
  year: 365 * DAY_MS,
  all: null,
};
const REFRESH_MS = 60_000;
// The finest that keep a download within the gateway's limit.
const CSV_STEPS = [
  [31 * DAY_MS, "1m"],
  [5.5 * 365 * DAY_MS, "1h"],
  [Infinity, "1d"],
];

export function open({ site, signal, now }) {
  const [choices, period, charts, saved] = [
    el("div", { class: "choices" }),
    el("strong"),
    el("div"),
    el("div"),
  ];
  const later = button("›", () => show(span, back - 1), { "aria-label": t("later") });
  const earlier = button("‹", () => show(span, back + 1), { "aria-label": t("earlier") });
  let span,
    back,
    query,
    logStart,
    drawing = new AbortController();

  async function show(newSpan, newBack = 0) {
    [span, back] = [newSpan, newBack];
    sessionStorage.span = span;
    for (const choice of choices.children)
      choice.setAttribute("aria-pressed", choice.value === span);
    later.disabled = !back;
    earlier.disabled = span === "all";
    drawing.abort();
    const own = AbortSignal.any([signal, (drawing = new AbortController()).signal]);
    try {
      if (span === "all") logStart = Date.parse((await get("history", { step: "1d" })).log_start);
      const end = now() - back * SPANS[span];
      const start = span === "all" ? Math.min(logStart || end, end - DAY_MS) : end - SPANS[span];
      query = { start: new Date(start).toISOString(), end: new Date(end).toISOString() };
      const [history, savings] = await Promise.all([get("history", query), get("savings", query)]);
      if (own.aborted) return;
      const known = Math.min((savings.known_h * 3_600_000) / (end - start), 1);
      put(period, `${when(start, "full")} – ${when(end, "full")}`);
      put(
        charts,
        powerChart(history.time, history.series, site.sources, own),
        site.sources.includes("battery") && chargeChart(history.time, history.series.soc, own),
        el(
          "small",
          {},
          t("history.note", {
            step: history.step_s > 60 ? duration(history.step_s) : t("a.minute"),
            known: percent(known),
          }),
          history.has_simulated && t("simulated"),
        ),
      );
      put(saved, savingsOf(savings));
    } catch (error) {
      put(charts, el("p", { class: "problem" }, explain(error)));
      put(saved);
    }
  }

  async function download() {
    const [, step] = CSV_STEPS.find(
      ([longest]) => Date.parse(query.end) - Date.parse(query.start) <= longest,
    );
    const reply = await request("GET", `history.csv?${new URLSearchParams({ ...query, step })}`);
    const href = URL.createObjectURL(await reply.blob());
    el("a", { href, download: `${site.id}-${query.start.slice(0, 10)}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), REFRESH_MS);
  }

  put(
    choices,
    Object.keys(SPANS).map((name) => button(t(`span.${name}`), () => show(name), { value: name })),
  );
  show(sessionStorage.span in SPANS ? sessionStorage.span : "day");
  const timer = setInterval(
    () => !back && ["hour", "day"].includes(span) && show(span),
    REFRESH_MS,
  );
  signal.addEventListener("abort", () => clearInterval(timer));
  const exports = el(
    "div",
    { class: "row" },
    button(t("download"), () => download().catch((error) => toast(explain(error)))),
    el("a", { class: "button", href: "#report" }, t("report")),
  );
  return {
    nodes: [
      card(
        t("tab.history"),
        choices,
        el("div", { class: "row apart period" }, earlier, period, later),
        charts,
        exports,
      ),
      card(t("saved"), saved),
    ],
  };
}
