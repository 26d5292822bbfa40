// Conveniences only: every page works without them.

const upload = document.querySelector("form.upload");
if (upload) {
  const button = upload.querySelector("button");
  const showBusy = (busy) => {
    button.disabled = busy;
    button.textContent = busy ? "Importing…" : "Import";
  };
  const onFiles = (type, act) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      upload.classList.toggle("dragged", type === "dragover");
      act?.(event.dataTransfer.files);
    });
  const input = upload.elements.file;
  onFiles("dragover");
  onFiles("dragleave");
  onFiles("drop", (files) => {
    input.files = files;
    input.setCustomValidity(files.length > 1 ? "Drop one file. Zip the workbooks of one study." : "");
    upload.requestSubmit();
  });
  input.addEventListener("change", () => input.setCustomValidity(""));
  upload.addEventListener("submit", () => showBusy(true));
  addEventListener("pageshow", () => showBusy(false));
}

const editor = document.querySelector("#query");
if (editor) {
  editor.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) editor.form.requestSubmit();
  });
  for (const name of document.querySelectorAll("[data-insert]")) {
    name.addEventListener("click", () => {
      editor.setRangeText(name.textContent, editor.selectionStart, editor.selectionEnd, "end");
      editor.focus();
    });
  }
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

const contents = [...document.querySelectorAll(".contents a")];
if (contents.length) {
  const markPlace = () => {
    const isReached = (link) => document.querySelector(link.hash).getBoundingClientRect().top < 160;
    const current = contents.findLast(isReached) ?? contents[0];
    for (const link of contents) link.ariaCurrent = link === current ? "location" : null;
  };
  addEventListener("scroll", markPlace, { passive: true });
  markPlace();
}
