// Small improvements to pages that already work without them.

const each = (selector, improve) => document.querySelectorAll(selector).forEach(improve);

each("[data-copy]", (button) => {
  if (!navigator.clipboard) return;
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.dataset.copy);
    button.querySelector("[aria-live]").textContent = button.dataset.copied;
  });
});

each("[data-share]", (button) => {
  if (!navigator.share) return;
  button.hidden = false;
  button.addEventListener("click", () => {
    // It rejects when the sheet is dismissed, which is no error.
    navigator.share({ text: button.dataset.share, url: button.dataset.url }).catch(() => {});
  });
});

each("[data-print]", (button) => {
  button.hidden = false;
  button.addEventListener("click", () => print());
});

// Not after the back button, which would trap the guest at the provider.
each("form[data-go-on]", (form) => {
  if (performance.getEntriesByType("navigation")[0]?.type !== "back_forward") form.submit();
});

// Reloads the page once what it is waiting for has changed.
each("[data-watch]", (element) => {
  let delay = 1000;
  const poll = async () => {
    if (document.hidden) return document.addEventListener("visibilitychange", poll, { once: true });
    try {
      const response = await fetch(element.dataset.watch);
      const body = response.ok && (await response.json());
      if (body && (body.version ?? body.status) !== element.dataset.seen) return location.reload();
    } catch {
      // No signal for the moment.
    }
    delay = Math.min(delay * 1.3, 8000);
    setTimeout(poll, delay);
  };
  setTimeout(poll, delay);
});

each("#amount-other", (radio) => {
  // Only for a tap: arrow keys pass over this choice, and must keep their focus.
  radio.labels[0].addEventListener("pointerup", () => {
    setTimeout(() => radio.form.elements.other_amount.focus());
  });
});

each("[data-problems]", (summary) => summary.focus());
