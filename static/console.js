// Small things that pages gain from JavaScript, such as menus, copying and focus. Each page works without it.
//
// Every page loads this script, so it knows only the frame, the shared parts in templates/parts, and these attributes:
//
//   data-print            A button that prints the page.
//   data-copy="ID"        A button that copies the text of that element.
//   data-download         A form that answers with a download. Its passwords and errors are cleared when it is sent.
//   data-slow="TEXT"      A form whose button shows that text while it is being sent.
//   data-outdates="ID"    A form whose changes disable the button in that element.
//   data-guess-zone       An input that starts with the browser's time zone, if its list offers it.
//   data-rows, data-row   A table of inputs, and each of its rows.
//   data-add-row          A button that adds a copy of the empty row before it.
//   data-remove-row       A button that removes its row.
//   data-role-field="NAME" and data-place-field="NAME"
//                         Around two selects with these names. The second offers only places where the role is held.
//   data-at="TYPE"        The option of a role that is held at resources of that type.
//   data-lands            A link that opens its table row for editing, and gets the focus back afterwards.
//   data-editing          A table row that is open for editing.
//   data-cancel           The control that closes such a row.
//   data-results          An element that takes the focus when the URL's fragment names it.

import { focusIn, inputs, on } from "./dom.js";

/** @param {Element | null} kept */
function closeMenusBut(kept) {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (menu !== kept) menu.removeAttribute("open");
  }
}

on("click", "html", () => closeMenusBut(document.querySelector(".menu:focus-within, .menu:hover")));

document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  focusIn(document, ".menu[open]:focus-within > summary");
  closeMenusBut(null);
});

on("click", "[data-print]", () => window.print());

on("click", "[data-copy]", async (button) => {
  const source = document.getElementById(button.dataset.copy ?? "");
  if (!source) return;
  if (source instanceof HTMLInputElement) source.select();
  else getSelection()?.selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source instanceof HTMLInputElement ? source.value : source.innerText);
    button.textContent = "Copied";
  } catch {
    // Without https there is no clipboard, but the text is selected by now.
    button.textContent = "Press Ctrl+C";
  }
});

// A download leaves the page as it is, with the password for the next person to use.
on("submit", "[data-download]", (form) => {
  setTimeout(() => {
    for (const field of inputs("[data-download] [type=password]")) field.value = "";
    for (const message of form.querySelectorAll(".problems, .error")) message.remove();
  });
});

// A large file takes seconds, and a silent button would be pressed again.
on("submit", "[data-slow]", (form) => {
  const button = form.querySelector(".buttons button, button.primary");
  if (!button) return;
  const label = button.textContent;
  button.textContent = form.dataset.slow ?? label;
  addEventListener("pagehide", () => (button.textContent = label), { once: true });
});

// The button confirms the preview that is shown, so it waits while a choice has changed since.
on("change", "[data-outdates]", (form) => {
  const confirm = document.getElementById(form.dataset.outdates ?? "");
  confirm?.querySelector("button")?.setAttribute("disabled", "");
  confirm?.querySelector("[role=status]")?.replaceChildren("Update the preview first.");
});

// A kept form has the zone that was chosen.
for (const field of new URLSearchParams(location.search).has("kept") ? [] : inputs("[data-guess-zone]")) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...(field.list?.options ?? [])].some((option) => option.value === zone)) field.value = zone;
}

/** The empty row with which each table of inputs was served. @type {Map<Element, Node | undefined>} */
const emptyRows = new Map([...document.querySelectorAll("[data-add-row]")].map((add) => [add, add.previousElementSibling?.cloneNode(true)]));

on("click", "[data-add-row]", (button) => {
  const row = emptyRows.get(button)?.cloneNode(true);
  if (!(row instanceof Element)) return;
  button.before(row);
  focusIn(row, "input, select");
});

on("click", "[data-remove-row]", (button) => {
  focusIn(button.closest("[data-rows]") ?? document, "[data-add-row]");
  const form = button.closest("form");
  button.closest("[data-row]")?.remove();
  form?.dispatchEvent(new Event("input", { bubbles: true }));
});

/**
 * A role that is held at a site is offered only sites.
 * @param {Element} fields
 */
function offerPlaces(fields) {
  const role = fields.querySelector(`select[name="${fields.getAttribute("data-role-field")}"] :checked`);
  const places = fields.querySelector(`select[name="${fields.getAttribute("data-place-field")}"]`);
  if (!(role instanceof HTMLOptionElement && places instanceof HTMLSelectElement)) return;
  const type = role.dataset.at;
  const [blank, ...others] = places.options;
  blank.text = type ? `Choose the ${type}…` : "Everywhere";
  for (const option of others) option.hidden = option.disabled = Boolean(type) && !option.value.startsWith(`${type}:`);
  if (places.selectedOptions[0]?.disabled) blank.selected = true;
}

on("change", "[data-role-field]", offerPlaces);
document.querySelectorAll("[data-role-field]").forEach(offerPlaces);

// Two rows in edit would share their ids.
on("click", "[data-lands]", () => {
  for (const cancel of document.querySelectorAll("[data-editing] [data-cancel]")) {
    if (cancel instanceof HTMLElement) cancel.click();
  }
});

// A swap that takes away the focused control hands the focus to what came in its place.
on("htmx:after:settle", "tr", (row) => {
  if (row.matches("[data-editing]") && !row.querySelector(".problems, .confirming")) focusIn(row, "select, input:not([type=hidden])");
  else if (document.activeElement === document.body) focusIn(row, "[data-lands]");
});

// Browsers skip `autofocus` when the URL has a fragment.
focusIn(document, ".problems, .confirming");

const linked = document.getElementById(location.hash.slice(1));
if (linked?.matches("[data-results]")) {
  linked.tabIndex = -1;
  linked.focus();
}
