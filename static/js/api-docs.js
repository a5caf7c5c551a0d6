const docs = document.getElementById("docs");

// Swagger UI's own layout would put a second <main> inside the page's.
function Layout({ React, getComponent, specSelectors }) {
  const parts = ["SvgAssets", "InfoContainer", "AuthorizeBtnContainer", "operations", "Models"];
  const visible = specSelectors.loadingStatus() === "success" ? parts : [];
  const elements = visible.map((name) => React.createElement(getComponent(name, true)));
  return React.createElement("div", { className: "swagger-ui" }, ...elements);
}

// What its markup lacks for screen readers and keyboards.
const REPAIRS = [
  ["h3.opblock-tag, .models > h4", "aria-level", () => "2"],
  [".opblock h4", "aria-level", () => "3"],
  ["pre.microlight, .responses-inner", "tabindex", () => "0"],
  [".responses-table", "role", () => "table"],
  ["select:not([aria-label])", "aria-label", (e) => e.closest("tr")?.dataset.paramName ?? "Example"],
];

new MutationObserver(() => {
  for (const [selector, name, valueFor] of REPAIRS) {
    for (const element of docs.querySelectorAll(selector)) {
      element.setAttribute(name, valueFor(element));
    }
  }
}).observe(docs, { childList: true, subtree: true });

SwaggerUIBundle({
  url: docs.dataset.schema,
  domNode: docs,
  plugins: [({ React }) => ({ components: { Layout: (props) => Layout({ ...props, React }) } })],
  layout: "Layout",
  deepLinking: false, // it puts links inside buttons
  syntaxHighlight: false, // its colours are too faint
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
});
