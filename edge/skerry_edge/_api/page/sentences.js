// The gateway speaks English. Another language builds its own sentence from the same facts.
import { has, number, percent, t } from "./words.js";

const NAMED = 3;
const kindOf = (alarm) => alarm.id.split(":")[0];

export function reasonText({ situation, expected, mode, reason }) {
  if (!has(`reason.${situation}`)) return reason;
  const powers = Object.entries(expected).map(([name, value]) => [
    name,
    number(Math.abs(value), 0),
  ]);
  const sentence = t(`reason.${situation}`, {
    ...Object.fromEntries(powers),
    would: t(`would.${mode}`),
  });
  return mode === "observe" ? t("reason.observing") + sentence : sentence;
}

/** A total or else its known part, and the mark that goes after it. */
export const totalOf = ({ partial, ...status }, key) =>
  partial[key] ? [partial[key].known, "*"] : [status[key], ""];

export function partialText({ partial }) {
  const missing = [...new Set(Object.values(partial).flatMap((part) => part.missing))];
  const [names, n] = [missing.slice(0, NAMED).join(t("list.comma")), missing.length - NAMED];
  return names && t("partial", { names: n > 0 ? t("partial.more", { names, n }) : names });
}

export const alarmText = (alarm) =>
  has(`alarm.${kindOf(alarm)}`) ? t(`alarm.${kindOf(alarm)}`, alarm) : alarm.message;

export const adviceText = (alarm) =>
  has(`advice.${kindOf(alarm)}`) ? t(`advice.${kindOf(alarm)}`) : alarm.advice;

export function overrideText({ action, subject, soc }, left) {
  const what = t(`override.${action}`, {
    name: subject,
    soc: percent(soc),
    strategy: t(`strategy.${subject}`),
  });
  return t(left ? "override.left" : "override.lasting", { what, left });
}
