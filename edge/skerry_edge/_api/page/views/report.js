import { explain } from "../dialog.js";
import { button, card, el, field, put, table, tiles } from "../dom.js";
import { get } from "../gateway.js";
import { savingsOf } from "../savings.js";
import { inZone, number, percent, t } from "../words.js";

function pages(site, { month, hours, total, days, savings, alarms, has_simulated }) {
  const title = t("report.title", { name: site.name, month });
  if (!total.known_h) return card(title, el("p", {}, t("no.records")));
  const names = ["load", ...site.sources.filter((name) => name !== "battery")];
  const row = ([day, own]) => [
    day,
    ...names.map((name) => number(own[`${name}_kwh`], 0)),
    number(own.fuel_l, 0),
    number(own.known_h, 1),
  ];
  const head = [
    t("day"),
    ...names.map((name) => `${t(`source.${name}`)} kWh`),
    `${t("saved.fuel")} L`,
    t("report.hours"),
  ];
  return [
    card(
      title,
      tiles([
        [t("source.load"), `${number(total.load_kwh)} kWh`],
        [
          t("report.renewable"),
          percent(Math.max(1 - total.diesel_kwh / (total.load_kwh || Infinity), 0)),
        ],
        [t("report.underloaded"), t("in.hours", { n: number(total.underloaded_h) })],
        [t("report.curtailed"), t("in.hours", { n: number(total.curtailing_h) })],
      ]),
      el(
        "small",
        {},
        t("report.known", { known: percent(total.known_h / hours) }),
        has_simulated && t("simulated"),
      ),
    ),
    card(t("saved"), savingsOf(savings)),
    card(
      t("tab.alarms"),
      Object.keys(alarms).length
        ? table([t("tab.alarms"), t("report.times")], Object.entries(alarms))
        : el("p", {}, t("alarms.none")),
    ),
    card(t("report.days"), table(head, [...Object.entries(days), [t("total"), total]].map(row))),
  ];
}

export function open({ site, now }) {
  const today = inZone(now() / 1000);
  const value = `${today.getFullYear()}-${String(today.getMonth() + 1).padStart(2, "0")}`;
  const month = el("input", {
    type: "month",
    value,
    min: "2000-01",
    max: value,
    placeholder: value,
    onchange: show,
  });
  const body = el("div");

  async function show() {
    if (!month.value || !month.validity.valid) return;
    try {
      put(body, pages(site, await get("report", { month: month.value })));
    } catch (error) {
      put(body, el("p", { class: "problem" }, explain(error)));
    }
  }

  show();
  return {
    nodes: [
      el(
        "div",
        { class: "row unprinted" },
        field(t("report"), month),
        button(t("print"), () => print()),
      ),
      body,
    ],
  };
}
