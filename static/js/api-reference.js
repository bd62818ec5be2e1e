const domNode = document.getElementById("reference");

// Without `validatorUrl: null` it would ask an outside service about the schema.
SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, deepLinking: true });
