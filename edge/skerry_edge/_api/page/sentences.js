// The gateway speaks English. Another language builds its own sentence from the same facts.
import { has, number, percent, t } from "./words.js";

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
