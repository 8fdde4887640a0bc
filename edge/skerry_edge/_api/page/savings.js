import { el, tiles } from "./dom.js";
import { has, number, t } from "./words.js";

export function savingsOf(savings) {
  if (!savings.known_h) return el("p", {}, t("no.records"));
  const money =
    savings.saved_money == null
      ? t("saved.no-price")
      : `${number(savings.saved_money, 0)} ${savings.currency}`;
  const burnt = { burnt: number(savings.fuel_l), alone: number(savings.diesel_alone_l) };
  return [
    tiles([
      [t("saved.fuel"), `${number(savings.saved_l)} L`],
      [t("saved.money"), money],
      ["CO₂", `${number(savings.saved_co2_kg)} kg`],
    ]),
    el("p", {}, t("saved.burnt", burnt)),
    el("small", {}, has("saved.method") ? t("saved.method") : savings.method),
  ];
}
