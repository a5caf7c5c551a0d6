// Keeps the total on the pay button. The form sends back what was shown, and the server asks
// again if that is not what it would charge.

const form = document.querySelector("form.contribute");

// Reads the ordinary ways to write an amount. Any other is left to the server, and has no total.
function parseCents(typed) {
  const text = typed.replace(/\p{Cf}/gu, "").replace(/\s+/g, " ").trim();
  const digits = text.replace(new RegExp(`^${form.dataset.symbol} ?`, "i"), "");
  const match = /^(\d{1,5}|[1-9]\d?[ ,]\d{3})(?:[.,](\d{0,2}))?$/.exec(digits);
  if (!match || /,.*,/.test(digits)) return null;
  return Number(match[1].replace(/\D/, "")) * 100 + Number((match[2] ?? "").padEnd(2, "0"));
}

function formatMoney(cents) {
  const whole = String(Math.floor(cents / 100)).replace(/\B(?=(\d{3})+$)/g, "\u00a0");
  const fraction = cents % 100 ? `.${String(cents % 100).padStart(2, "0")}` : "";
  return form.dataset.symbol + whole + fraction;
}

function totalCents() {
  const { amount, other_amount, cover_fee, tip, tip_cents } = form.elements;
  const { rate, least, most, linkTip } = form.dataset;
  let cents = parseCents(amount.value === "other" ? other_amount.value : amount.value);
  if (cents === null || cents < Number(least)) return null;
  // As smallest_gross_covering does in core/formats/money.py.
  if (cover_fee?.checked) cents = Math.floor(((cents - 1) * 10000) / (10000 - rate)) + 1;
  if (cents > Number(most)) return null;
  if (!form.querySelector("[data-takes-tips]:checked")) return cents;
  return cents + Number(tip?.checked ? linkTip : (tip_cents?.value ?? 0));
}

function span(text, className = "") {
  return Object.assign(document.createElement("span"), { textContent: text, className });
}

function showTotal() {
  const button = form.querySelector(".pay button");
  if (!button.querySelector(".totals")) {
    form.querySelector("[data-confirming]").remove();
    button.replaceChildren(span(button.dataset.label), " ", span("", "totals"));
  }
  const cents = totalCents();
  const shown = cents === null ? [] : [span(formatMoney(cents), "total calculated")];
  button.querySelector(".totals").replaceChildren(...shown);
  form.elements.shown_total.value = cents ?? "";
}

if (form) {
  form.addEventListener("input", showTotal);
  // A total that the server asks to confirm stays until something is changed.
  const refresh = () => form.querySelector("[data-confirming]") || showTotal();
  refresh();
  // The back button restores the choices without an input event.
  addEventListener("pageshow", () => setTimeout(refresh));

  const pointer = form.querySelector(".more");
  if (pointer) {
    const hideWhenReached = (entries) => {
      const { isIntersecting, boundingClientRect } = entries.at(-1);
      pointer.hidden = isIntersecting || boundingClientRect.top < 0;
    };
    // The margin is the strip that the pinned button and the pointer cover.
    const observer = new IntersectionObserver(hideWhenReached, { rootMargin: "0px 0px -140px" });
    observer.observe(form.elements.message);
  }
}
