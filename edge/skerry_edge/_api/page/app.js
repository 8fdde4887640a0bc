// The frame of the page: its tabs, its banner, and the live status that feeds the open view.
import { ask, explain } from "./dialog.js";
import { el, icon, put, redrawing } from "./dom.js";
import { follow, get, pause } from "./gateway.js";
import { language, setZone, t, when } from "./words.js";

const TABS = ["now", "history", "devices", "alarms", "controls", "plan"];
const $ = (selector) => document.querySelector(selector);
const root = document.documentElement;
let site,
  status,
  view,
  leaving = new AbortController();

const showBanner = redrawing(
  $("#banner"),
  ([kind, text]) => text && el("p", { class: kind }, text),
);

function showStatus(lost) {
  const critical = status?.alarms.some((alarm) => alarm.severity === "critical");
  const time = status?.time ? when(status.time, "exact") : "?";
  const old = lost || status.stale;
  document.body.classList.toggle("old", old);
  if (lost) showBanner(["critical", t("banner.lost", { time })]);
  else if (old)
    showBanner(["critical", status.time ? t("banner.stale", { time }) : t("banner.starting")]);
  else if (critical) showBanner(["critical", t("banner.critical")]);
  else showBanner(["notice", status.mode === "observe" && t("banner.observe")]);
  if (lost) return;
  put($("#mode"), t(`mode.${status.mode}`)).hidden = false;
  $("#mode").className = `chip ${status.mode}`;
  put($("#count"), status.alarms.filter((alarm) => !alarm.acknowledged).length || "");
  view?.update?.(status);
}

async function openTab() {
  const asked = location.hash.slice(1);
  const name = [...TABS, "report"].includes(asked) ? asked : "now";
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute(
      "aria-current",
      link.hash === `#${name === "report" ? "history" : name}` ? "page" : "false",
    );
  }
  try {
    const { open } = await import(`./views/${name}.js`);
    if (signal.aborted) return;
    // A view gets the gateway's time, since a phone's clock may differ from it.
    view = open({ site, signal, now: () => Date.parse(status.time ?? new Date()) });
    put($("main"), view.nodes).dataset.view = name;
    view.update?.(status);
  } catch (error) {
    put($("main"), el("p", { class: "problem" }, explain(error)));
    throw error;
  }
}

function setUpFrame() {
  root.lang = language;
  if (localStorage.theme) root.dataset.theme = localStorage.theme;
  put($("#language"), language === "en" ? "中文" : "English").onclick = () => {
    localStorage.language = language === "en" ? "zh-Hant" : "en";
    location.reload();
  };
  put($("#theme"), icon("theme")).setAttribute("aria-label", t("theme"));
  $("#theme").onclick = () => {
    const dark = getComputedStyle(root).colorScheme === "dark";
    root.dataset.theme = localStorage.theme = dark ? "light" : "dark";
    if (status) openTab();
  };
  const count = (name) => name === "alarms" && el("b", { id: "count" });
  put(
    $("nav"),
    TABS.map((name) => el("a", { href: `#${name}` }, icon(name), t(`tab.${name}`), count(name))),
  );
}

async function signIn() {
  while (!site) {
    const load = async () => (site = await get("site"));
    await load().catch(async (error) => {
      if (error.status === 401) return ask(t("token.needed"), load, { optional: false });
      showBanner(["critical", explain(error)]);
      await pause(2000);
    });
  }
}

setUpFrame();
await signIn();
setZone(site.timezone);
put($("h1"), site.name);
document.title = `${site.name} · Skerry`;
addEventListener("hashchange", () => status && openTab());
follow(
  (latest) => {
    const first = !status;
    status = latest;
    showStatus(false);
    if (first) openTab();
  },
  () => showStatus(true),
);
