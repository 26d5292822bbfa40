// The query pages: the editor, the names beside it, and picking a concept. All work without this.

import { enhance, insert } from "./editor.js";
import { Offers } from "./offers.js";

const editor = document.querySelector("#query");
if (editor) {
  const buttons = [...document.querySelectorAll("[data-insert]")];
  enhance(editor, [...new Set(buttons.map((each) => each.textContent))]);
  for (const name of buttons) name.addEventListener("click", () => insert(editor, name.textContent));
  document.querySelector("#find-name").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    const has = (element) => element.textContent.toLowerCase().includes(wanted);
    for (const group of document.querySelectorAll(".names details")) {
      const [title, ...names] = group.children;
      for (const name of names) name.hidden = !has(title) && !has(name);
      group.hidden = names.every((name) => name.hidden);
      group.open = wanted !== "";
    }
  });
}

for (const input of document.querySelectorAll("[data-concept]")) {
  const frame = Object.assign(document.createElement("div"), { className: "has-offers" });
  input.replaceWith(frame);
  frame.append(input);
  input.role = "combobox";
  const offers = new Offers(input, frame, ({ detail: code }) => {
    input.value = editor ? "" : code;
    if (editor) insert(editor, code);
  });
  let waiting;
  const offerConcepts = async () => {
    const typed = input.value;
    const response = await fetch(`/concepts.json?${new URLSearchParams({ q: typed })}`);
    const found = response.ok ? await response.json() : [];
    if (typed !== input.value || document.activeElement !== input) return;
    offers.show(found.map(({ name, code }) => ({ text: name, detail: code })), false);
  };
  input.addEventListener("input", () => {
    clearTimeout(waiting);
    if (input.value.trim().length < 2) offers.show([]);
    else waiting = setTimeout(offerConcepts, 200);
  });
}

const share = document.querySelector("#share");
if (share && navigator.clipboard) {
  share.addEventListener("click", (event) => {
    event.preventDefault();
    navigator.clipboard.writeText(share.href).then(
      () => (share.textContent = "Link copied"),
      () => location.assign(share.href),
    );
  });
}
