// A list of completions for a field, chosen with the arrow keys and Enter, or with a click.

let lists = 0;

export class Offers {
  #field;
  #accept;
  #offers = [];
  #place = -1;

  // The list is put in `frame`. `accept` gets the offer that was chosen.
  constructor(field, frame, accept) {
    this.#field = field;
    this.#accept = accept;
    this.list = document.createElement("ul");
    Object.assign(this.list, { id: `offers-${++lists}`, className: "offers card", role: "listbox", ariaLabel: "Completions" });
    frame.append(this.list);
    field.setAttribute("aria-controls", this.list.id);
    field.ariaAutoComplete = "list";
    field.addEventListener("keydown", (event) => this.#onKey(event));
    field.addEventListener("blur", () => this.show([]));
    this.show([]);
  }

  // Each offer has a `text`, and may have a `detail`.
  show(offers, selectsFirst = true) {
    this.#offers = offers;
    this.list.replaceChildren(...offers.map((offer, place) => this.#option(offer, place)));
    this.list.hidden = !offers.length;
    if (this.#field.role === "combobox") this.#field.ariaExpanded = !this.list.hidden;
    this.#select(selectsFirst && offers.length ? 0 : -1);
  }

  #option(offer, place) {
    const option = document.createElement("li");
    Object.assign(option, { id: `${this.list.id}-${place}`, role: "option", textContent: offer.text });
    if (offer.detail) option.append(Object.assign(document.createElement("small"), { textContent: offer.detail }));
    // Before the field loses the focus, which closes the list.
    option.addEventListener("mousedown", (event) => this.#choose(place, event));
    return option;
  }

  #select(place) {
    this.#place = place;
    [...this.list.children].forEach((option, at) => (option.ariaSelected = at === place));
    if (place < 0) this.#field.removeAttribute("aria-activedescendant");
    else this.#field.setAttribute("aria-activedescendant", this.list.children[place].id);
  }

  #choose(place, event) {
    event.preventDefault();
    const offer = this.#offers[place];
    this.show([]);
    this.#accept(offer);
  }

  #onKey(event) {
    const count = this.#offers.length;
    if (!count || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      this.#select(event.key === "ArrowDown" ? (this.#place + 1) % count : (Math.max(this.#place, 0) + count - 1) % count);
    } else if ((event.key === "Enter" || event.key === "Tab") && this.#place >= 0) {
      this.#choose(this.#place, event);
    } else if (["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) {
      this.show([]);
    }
  }
}
