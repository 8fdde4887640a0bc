import { explain, order } from "../dialog.js";
import { button, card, el, put, redrawing, table } from "../dom.js";
import { get } from "../gateway.js";
import { adviceText, alarmText } from "../sentences.js";
import { t, when } from "../words.js";

const SEVERITIES = ["critical", "warning", "info"];
const CURES = { "locked-out": "reset", service: "serviced" };
// The log's thread needs a moment to store what has just happened.
const SETTLE_MS = 500;

function alarmBox(alarm) {
  const [text, cure] = [alarmText(alarm), CURES[alarm.id.split(":")[0]]];
  const acknowledge = () => order(t("ask.acknowledge"), "POST", "acknowledge", { id: alarm.id });
  const mend = () => order(t(`ask.${cure}`, alarm), "POST", cure, { genset: alarm.device });
  return el(
    "article",
    { class: `alarm ${alarm.severity}` },
    el("span", { class: `chip ${alarm.severity}` }, t(`severity.${alarm.severity}`)),
    el("p", {}, el("strong", {}, text)),
    text !== alarm.message && el("small", { lang: "en" }, alarm.message),
    el("p", {}, adviceText(alarm)),
    el(
      "div",
      { class: "row" },
      alarm.acknowledged ? el("em", {}, t("acknowledged")) : button(t("acknowledge"), acknowledge),
      cure && button(t(cure), mend),
    ),
  );
}

export function open() {
  const [active, events] = [el("div"), el("div")];

  async function showEvents() {
    try {
      const rows = (await get("events", { limit: 40 })).events.map((event) => [
        when(event.time, "full"),
        [el("span", { lang: "en" }, event.message), event.simulated && t("event.simulated")],
      ]);
      put(events, table([t("time"), t("event")], rows, 2));
    } catch (error) {
      put(events, el("p", { class: "problem" }, explain(error)));
    }
  }

  const show = redrawing(active, (alarms) => {
    setTimeout(showEvents, SETTLE_MS);
    const rank = (alarm) => SEVERITIES.indexOf(alarm.severity);
    const waiting = alarms.filter((alarm) => !alarm.acknowledged).length;
    return [
      !alarms.length && el("p", {}, t("alarms.none")),
      waiting > 1 &&
        button(t("acknowledge.all"), () =>
          order(t("ask.acknowledge"), "POST", "acknowledge", { id: "all" }),
        ),
      [...alarms].sort((a, b) => rank(a) - rank(b)).map(alarmBox),
    ];
  });
  return {
    nodes: [card(t("tab.alarms"), active), card(t("events"), events)],
    update: (status) => show(status.alarms),
  };
}
