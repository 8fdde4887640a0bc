// Shows the OpenAPI schema with no internet.
import { card, el, table } from "./dom.js";

const schema = await (await fetch("/openapi.json")).json();
const nameOf = (part) => part.$ref.split("/").pop();

function typeOf(part) {
  if (part.$ref) return [el("a", { href: `#${nameOf(part)}` }, nameOf(part))];
  if (part.anyOf) return part.anyOf.flatMap((one, i) => [i ? " or " : "", ...typeOf(one)]);
  if (part.enum) return [part.enum.map((x) => `"${x}"`).join(", ")];
  if (part.items) return ["list of ", ...typeOf(part.items)];
  if (part.additionalProperties?.constructor === Object) {
    return ["map of ", ...typeOf(part.additionalProperties)];
  }
  return [part.format ?? part.type ?? "any"];
}

function operation(method, path, { description, parameters = [], requestBody, responses }) {
  const content = (of) => {
    const [kind, { schema: shape } = {}] = Object.entries(of.content ?? {})[0] ?? [];
    return shape && Object.keys(shape).length ? typeOf(shape) : [kind ?? ""];
  };
  const rows = [
    ...parameters.map((p) => [p.name, typeOf(p.schema), p.description ?? ""]),
    ...(requestBody ? [["body", content(requestBody), "Needs the token."]] : []),
    ...Object.entries(responses).map(([code, r]) => [code, content(r), r.description]),
  ];
  const title = el(
    "summary",
    {},
    el("code", {}, `${method.toUpperCase()} ${path}`),
    ` ${description}`,
  );
  return el("details", {}, title, table(["Name", "Type", "Meaning"], rows, 3));
}

function model([name, { description, properties, ...rest }]) {
  const rows = Object.entries(properties ?? {}).map(([key, p]) => [key, typeOf(p)]);
  const body = properties ? table(["Field", "Type"], rows, 2) : el("p", {}, typeOf(rest));
  return [el("h3", { id: name }, name), description && el("p", {}, description), body];
}

const groups = {};
for (const [path, methods] of Object.entries(schema.paths)) {
  for (const [method, about] of Object.entries(methods)) {
    (groups[about.tags[0]] ??= []).push(operation(method, path, about));
  }
}
document
  .querySelector("main")
  .append(
    el(
      "p",
      {},
      "Every write needs the header ",
      el("code", {}, "Authorization: Bearer <token>"),
      ".",
    ),
    ...Object.entries(groups).map(([name, operations]) => card(name, operations)),
    card("Types", Object.entries(schema.components.schemas).map(model)),
  );
