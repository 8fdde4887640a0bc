import { card, el, put } from "../dom.js";
import { get, pause } from "../gateway.js";
import { has, kw, number, percent, t } from "../words.js";

const REFRESH_MS = 2000;
const UNITS = { kw: "kW", kwh: "kWh", v: "V", a: "A", hz: "Hz", c: "°C", h: "h", rpm: "rpm" };

function reading([name, value]) {
  const text =
    name === "soc" ? percent(value) : `${number(value, 2)} ${UNITS[name.split("_").pop()] ?? ""}`;
  return [has(`point.${name}`) ? t(`point.${name}`) : name.replaceAll("_", " "), text];
}

function row(name) {
  const [summary, body] = [el("summary"), el("div")];
  const node = el("details", { class: "device" }, summary, body);
  const [health, figure] = [el("span"), el("strong")];
  put(summary, el("span", { class: "name" }, name), figure, health);

  function update(device) {
    const state = !device.online
      ? "offline"
      : device.problem || device.alarms.length
        ? "troubled"
        : "online";
    put(health, t(`device.${state}`)).className = `chip ${state}`;
    put(
      figure,
      device.kind === "battery"
        ? percent(device.readings.soc)
        : device.kind !== "sensor" && kw(device.kw),
    );
    const facts = [
      ...Object.entries(device.readings).map(reading),
      ...Object.entries(device.states).map(([key, text]) => [key.replaceAll("_", " "), text]),
      ...(device.command_kw == null ? [] : [[t("device.command"), kw(device.command_kw)]]),
    ];
    put(
      body,
      [device.problem, ...device.alarms].map((text) => text && el("p", { class: "problem" }, text)),
      el(
        "dl",
        { class: "facts" },
        facts.map(([key, value]) => el("div", {}, el("dt", {}, key), el("dd", {}, value))),
      ),
    );
  }
  return { node, update };
}

export function open({ signal }) {
  const [groups, count, rows, lists] = [
    el("div", { class: "masonry live" }),
    el("p"),
    new Map(),
    new Map(),
  ];

  function show({ devices, mqtt }) {
    const all = Object.entries(devices);
    for (const [name, device] of all) {
      if (!lists.has(device.kind))
        groups.append(lists.set(device.kind, card(t(`kind.${device.kind}`))).get(device.kind));
      if (!rows.has(name)) lists.get(device.kind).append(rows.set(name, row(name)).get(name).node);
      rows.get(name).update(device);
    }
    const online = all.filter(([, device]) => device.online).length;
    put(
      count,
      t("devices.count", { online, all: all.length }),
      mqtt && t(mqtt.connected ? "broker.up" : "broker.down", { n: number(mqtt.backlog, 0) }),
    );
  }

  (async () => {
    while (!signal.aborted) {
      // The banner tells of a lost connection.
      await get("status").then(show, () => {});
      await pause(REFRESH_MS);
    }
  })();
  return { nodes: [count, groups] };
}
