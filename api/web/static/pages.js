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

// A browser may bring a page back from memory after its user has signed out.
addEventListener("pageshow", (event) => {
  if (event.persisted && document.querySelector("form[action='/sign-out']")) location.reload();
});

// A study was once one page. A link to one of its anchors leads on to the page that has it now.
const followAnchor = () => {
  const anchor = location.hash.slice(1).replace(/^(timeline.*\d)-[a-z]+$/, "$1");
  const moved = document.getElementById(anchor)?.closest("[data-moved]");
  if (moved) location.replace(moved.dataset.moved + location.hash);
};
addEventListener("hashchange", followAnchor);
followAnchor();

// What is folded would be missing on paper.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll(":is(.chapters details, .rule, .snippet):not([open])");
  for (const each of folded) each.open = true;
  addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
});
