// What a draft starts from: nothing, a starter, another example, or a file.

import { call } from "../lib/api.js";
import { button, card, fill, h, heading, note, warnings } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { trouble } from "../pages/parts.js";
import { adopt, emptyRequest, readRequest } from "./draft.js";
import { field } from "./fields.js";

const STUDIED = "grid-microgrid";

/** `before` and `after` run around each change of the draft. Returns `{ element, loadFirst }`. */
export function originCard(kind, examples, signal, { before, after }) {
  const news = h("div", { role: "status" });
  const picker = h("select", { onchange: () => picker.value && loadExample(picker.value) },
    h("option", { value: "" }, "Choose…"), examples.map(({ name }) => h("option", { value: name }, name)));
  const upload = h("input", { type: "file", accept: ".json,.yaml,.yml,.m,.gz", onchange: () => upload.files[0] && load(readRequest(upload.files[0])) });
  let loading;

  /** The latest choice wins. */
  async function load(pending, example) {
    loading = pending;
    try {
      const { request, notes = [] } = await pending;
      if (loading !== pending) return;
      before();
      const page = adopt(request);
      if ("solvers" in request && kind === "jobs") return location.assign(page);
      picker.value = example?.name ?? "";
      fill(news, example && !example.starter && note(example.about), warnings(notes));
      after();
    } catch (error) {
      if (!signal.aborted) fill(news, trouble(error, "It could not be loaded"));
    }
    upload.value = "";
  }

  function loadExample(name) {
    const pending = call(`examples/${encodeURIComponent(name)}`, { signal }).then((request) => ({ request }));
    return load(pending, examples.find((example) => example.name === name));
  }

  const choice = (name, about, onclick) => button([h("strong", null, name), h("small", null, about)], onclick, { class: "starter" });
  const element = card(
    heading("Start from"),
    h("div", { class: "starters" },
      choice("Empty site", "Add your own assets one by one", () => load({ request: emptyRequest() })),
      examples.filter(({ starter }) => starter).map(({ name, about }) => choice(words(name).replaceAll("-", " "), about, () => loadExample(name)))),
    h("div", { class: "grid" },
      field(null, "Example", picker),
      field(null, "Or a request file", upload, "JSON or YAML, or a case of MATPOWER, pglib-uc or UnitCommitment.jl. It may be gzipped.")),
    news);
  return { element, loadFirst: () => loadExample(kind === "studies" ? STUDIED : examples[0].name) };
}
