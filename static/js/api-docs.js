const docs = document.getElementById("docs");

SwaggerUIBundle({
  url: docs.dataset.schema,
  domNode: docs,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
});
