// Date and time fields. The server reads what is typed; this adds a calendar and keeps "No end date" in step with it.
//
//   data-date, data-time    The text inputs of a field.
//   data-open, data-dated   Its radio buttons for having no date and for having one.
//   data-reading            The line that says how the server read the text.
//   data-calendar           A button that opens a calendar for the input before it.
//   data-until="DATE" and data-fills="NAME"
//                           A button that puts the date, without a time, into its form's field of that name.

import { on } from "./dom.js";

/**
 * Fills a date field as if the date had been typed.
 * @param {HTMLInputElement} field
 * @param {string} date
 */
function fill(field, date) {
  field.value = date;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

/**
 * Takes away what the server said about a field's earlier text.
 * @param {Element} field
 */
function forgetVerdict(field) {
  field.querySelector("[data-reading]")?.replaceChildren();
  for (const input of field.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  field.querySelector(".error")?.toggleAttribute("hidden", true);
}

// These listen before the form does, so that its preview and its "Unsaved changes" mark see the outcome.
document.addEventListener(
  "input",
  ({ target }) => {
    const field = target instanceof HTMLInputElement && target.closest(".field:has([data-date])");
    if (!field) return;
    forgetVerdict(field);
    if (target.matches("[data-open]")) {
      for (const text of field.querySelectorAll("[data-date], [data-time]")) Object.assign(text, { value: "" });
    } else if (target.value.trim()) {
      Object.assign(field.querySelector("[data-dated]") ?? {}, { checked: true });
    }
  },
  { capture: true },
);

on("click", "[data-until]", (button) => {
  const date = button.closest("form")?.elements.namedItem(button.dataset.fills ?? "");
  if (!(date instanceof HTMLInputElement)) return;
  const time = date.closest(".field")?.querySelector("[data-time]");
  if (time instanceof HTMLInputElement) time.value = "";
  fill(date, button.dataset.until ?? "");
});

// The browser's own calendar belongs to an input of its own, which has no name and so is never posted.
on("click", "[data-calendar]", (button) => {
  const field = button.previousElementSibling;
  if (!(field instanceof HTMLInputElement)) return;
  document.querySelector(".calendar")?.remove();
  const calendar = Object.assign(document.createElement("input"), { type: "date", className: "calendar", tabIndex: -1, ariaHidden: "true" });
  calendar.value = /^\d{4}-\d\d-\d\d$/.test(field.value) ? field.value : "";
  calendar.addEventListener("input", (event) => event.stopPropagation());
  calendar.addEventListener("change", () => {
    fill(field, calendar.value);
    field.focus();
  });
  button.after(calendar);
  // The calendar opens where its input has been laid out.
  calendar.getBoundingClientRect();
  calendar.showPicker();
});
