// <chipin-board key="cpp_…" board="db_…"> shows a board's progress, and a button to chip in.
// It runs on partners' pages, so it keeps to its shadow root and needs no inline style.

(() => {
  const API = new URL("/v1/partner/", document.currentScript.src);
  const FIRST_POLL_MS = 3000;
  const SLOWEST_POLL_MS = 60 * 1000;
  const POLL_FOR_MS = 30 * 60 * 1000;
  const SYMBOLS = { ZAR: "R", MYR: "RM" };
  const STYLE = `
    :host { display: block; max-width: 24rem; }
    [hidden] { display: none !important; }
    [part="card"] { display: grid; gap: .625rem; padding: 1.125rem; border: 1px solid #e8dac8; border-radius: 1.125rem; background: #fffdf9; color: #2c1a2b; font: 1rem/1.4 system-ui, sans-serif; overflow-wrap: anywhere; }
    p { margin: 0; }
    .title { font: 700 1.3rem/1.2 Georgia, serif; }
    .muted { color: #66545f; }
    progress { width: 100%; height: .875rem; overflow: hidden; border: 0; border-radius: 1rem; background: #e8dac8; appearance: none; }
    progress::-webkit-progress-bar { background: none; }
    progress::-webkit-progress-value { background: var(--chipin-accent, #b4332c); }
    progress::-moz-progress-bar { background: var(--chipin-accent, #b4332c); }
    button { min-height: 3rem; padding: .5rem 1.25rem; border: 0; border-radius: 2rem; background: var(--chipin-accent, #b4332c); color: #fff; font: inherit; font-weight: 700; cursor: pointer; }
    button:disabled { cursor: progress; }
    [role="status"] { font-weight: 600; }
    [role="status"]:empty { position: absolute; }`;

  function element(tag, attributes = {}, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  class ChipInBoard extends HTMLElement {
    #title = element("p", { class: "title" });
    #gift = element("p", { class: "muted" });
    #bar = element("progress", { max: 100, "aria-label": "Progress", hidden: "" });
    #count = element("p");
    #button = element("button", { type: "button", part: "button", hidden: "" });
    #status = element("p", { role: "status" });
    #config;
    #timer;

    constructor() {
      super();
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(STYLE);
      const root = this.attachShadow({ mode: "open" });
      root.adoptedStyleSheets = [sheet];
      const parts = [this.#title, this.#gift, this.#bar, this.#count, this.#button, this.#status];
      root.append(element("div", { part: "card" }, ...parts));
      this.#button.addEventListener("click", () => this.#chipIn());
    }

    connectedCallback() {
      this.#show().catch((error) => {
        console.warn("ChipIn: check the key, its listed sites and the board.", error);
        this.#status.textContent = "This board cannot be shown just now.";
      });
    }

    disconnectedCallback() {
      clearTimeout(this.#timer);
    }

    get #amountCents() {
      return Number(this.getAttribute("amount-cents") ?? 10000);
    }

    async #call(path, body) {
      const response = await fetch(new URL(path, API), {
        method: body ? "POST" : "GET",
        headers: { Authorization: `Bearer ${this.getAttribute("key")}` },
        body: body && JSON.stringify(body),
        credentials: "omit",
      });
      const payload = await response.json();
      if (!response.ok) throw new Error(payload.error.message);
      return payload.data;
    }

    async #show() {
      const query = new URLSearchParams({ dream_board_id: this.getAttribute("board") });
      this.#config = await this.#call(`config?${query}`);
      const board = this.#config.dream_board;
      const gifts = `${board.contribution_count} ${board.contribution_count === 1 ? "gift" : "gifts"}`;
      const amount = (this.#amountCents / 100).toFixed(2).replace(".00", "");
      this.#title.textContent = board.title;
      this.#gift.textContent = board.raising_for;
      this.#bar.value = board.percent;
      this.#bar.hidden = false;
      this.#count.textContent = `${board.percent}% raised · ${gifts}${board.is_open ? "" : " · closed"}`;
      this.#button.textContent = `Chip in ${SYMBOLS[this.#config.currency] ?? ""}${amount}`;
      this.#button.hidden = !board.is_open;
    }

    async #chipIn() {
      // Opened before any waiting, or the browser would block it.
      const tab = window.open();
      if (tab) tab.opener = null;
      this.#button.disabled = true;
      try {
        const { enabled, default_percent: percent } = this.#config.tip_config;
        const link = await this.#call("donations/create-link", {
          dream_board_id: this.#config.dream_board.id,
          amount_cents: this.#amountCents,
          frequency: this.getAttribute("frequency") ?? undefined,
          external_user_id: this.getAttribute("user") || undefined,
          tip_percent: enabled && this.hasAttribute("tip") ? percent : undefined,
        });
        (tab ?? window).location.href = link.donation_link;
        this.#status.textContent = "Finish your gift in the new tab.";
        this.#watch(link.partner_donation_id, Date.now() + POLL_FOR_MS);
      } catch (error) {
        tab?.close();
        console.warn("ChipIn:", error);
        this.#status.textContent = "That did not work, and you have not been charged. Please try again.";
      }
      this.#button.disabled = false;
    }

    #watch(id, until, wait = FIRST_POLL_MS) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(async () => {
        // To spare the partner's quota, a hidden page does not poll, and the interval backs off.
        const next = document.hidden ? FIRST_POLL_MS : Math.min(wait * 1.5, SLOWEST_POLL_MS);
        const gift = document.hidden ? null : await this.#call(`donations/status/${id}`).catch(() => null);
        if (gift?.status === "completed") this.#thank(gift);
        else if (this.isConnected && Date.now() < until) this.#watch(id, until, next);
      }, wait);
    }

    #thank(gift) {
      const points = gift.tokens_distributed;
      this.#status.textContent = points ? `Thank you! You earned ${points} points.` : "Thank you!";
      this.dispatchEvent(new CustomEvent("chipin:completed", { detail: gift, bubbles: true }));
      this.#show().catch(() => {}); // the old figures will do
    }
  }

  if (!customElements.get("chipin-board")) customElements.define("chipin-board", ChipInBoard);
})();
