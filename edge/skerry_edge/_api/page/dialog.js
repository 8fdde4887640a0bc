// Asks before a change, and for the token if it is not known.
import { button, el, field, put } from "./dom.js";
import { Refusal, request, token } from "./gateway.js";
import { has, t } from "./words.js";

export function explain(error) {
  if (!(error instanceof Refusal)) return t("error.network");
  return has(`error.${error.status}`) ? t(`error.${error.status}`) : error.message;
}

/** Resolves to whether `act` was done. A refusal is shown in the dialog, which stays open. */
export function ask(question, act, { optional = true } = {}) {
  const secret = el("input", {
    type: "password",
    required: true,
    pattern: "[ -~]+",
    autocomplete: "current-password",
  });
  const remember = el("input", { type: "checkbox" });
  const login = el("div");
  const problem = el("p", { class: "problem", role: "alert" });
  const yes = el("button", { type: "submit", class: "primary" }, t("confirm"));
  const offerLogin = () =>
    put(
      login,
      !token.get() && [
        field(t("token"), secret),
        el("label", { class: "check" }, remember, t("token.remember")),
      ],
    );

  async function onsubmit(event) {
    event.preventDefault();
    if (!token.get()) token.set(secret.value.trim(), remember.checked);
    yes.disabled = true;
    try {
      await act();
      dialog.close("done");
    } catch (error) {
      if (error.status === 429) token.forget();
      put(problem, explain(error));
      offerLogin();
    }
    yes.disabled = false;
  }

  const no = optional && button(t("cancel"), () => dialog.close());
  const form = el(
    "form",
    { onsubmit },
    el("p", { id: "question" }, question),
    offerLogin(),
    problem,
    el("div", { class: "row end" }, no, yes),
  );
  const dialog = el("dialog", { "aria-labelledby": "question" }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    }),
  );
}

let toastTimer;

export function toast(text) {
  const node = put(document.querySelector("#toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => put(node), 5000);
}

export async function order(question, method, path, body) {
  const done = await ask(question, () => request(method, path, body));
  if (done) toast(t("done"));
  return done;
}
