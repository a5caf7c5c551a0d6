"""Finds the changes between two OpenAPI documents that would break a client of the first."""

METHODS = ("get", "post", "put", "patch", "delete")
# What a request's schema may not make stricter, and in which direction stricter lies.
_LIMITS = {
    "minimum": 1,
    "minLength": 1,
    "minItems": 1,
    "maximum": -1,
    "maxLength": -1,
    "maxItems": -1,
}


def breaking_changes(old, new):
    comparison = _Comparison(old, new)
    for path, operations in old["paths"].items():
        for method in operations.keys() & METHODS:
            where = f"{method.upper()} {path}"
            if (successor := new["paths"].get(path, {}).get(method)) is None:
                yield f"{where} is gone"
            else:
                yield from comparison.operation(operations[method], successor, where)


def _scopes(operation):
    return [
        line for line in operation.get("description", "").splitlines() if line.startswith("Scope")
    ]


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def operation(self, old, new, where):
        if _scopes(old) != _scopes(new):
            yield f"{where} needs another scope"
        before, after = ({p["name"]: p for p in op.get("parameters", [])} for op in (old, new))
        for name in before.keys() | after.keys():
            if name not in after:
                yield f"{where}: the parameter {name} is gone"
            elif after[name].get("required") and not before.get(name, {}).get("required"):
                yield f"{where}: the parameter {name} is now required"
            elif name in before:
                yield from self.schema(
                    before[name]["schema"],
                    after[name]["schema"],
                    f"{where} ?{name}",
                    is_request=True,
                )
        yield from self.body(
            old.get("requestBody"), new.get("requestBody"), f"{where} body", is_request=True
        )
        for status, response in old["responses"].items():
            if status not in new["responses"]:
                yield f"{where} no longer answers {status}"
            else:
                yield from self.body(
                    response, new["responses"][status], f"{where} {status}", is_request=False
                )
        for event, callback in old.get("callbacks", {}).items():
            if event not in new.get("callbacks", {}):
                yield f"the event {event} is gone"
                continue
            payloads = [
                next(iter(c.values()))["post"]["requestBody"]
                for c in (callback, new["callbacks"][event])
            ]
            yield from self.body(*payloads, event, is_request=False)

    def body(self, old, new, where, *, is_request):
        old, new = _resolve_refs(self.old, old or {}), _resolve_refs(self.new, new or {})
        if is_request and new.get("required") and not old.get("required"):
            yield f"{where} is now required"
        for header in old.get("headers", {}).keys() - new.get("headers", {}).keys():
            yield f"{where}: the header {header} is gone"
        for media_type, content in old.get("content", {}).items():
            successor = new.get("content", {}).get(media_type, {}).get("schema")
            if successor is None:
                yield f"{where} is no longer {media_type}"
            else:
                yield from self.schema(content["schema"], successor, where, is_request=is_request)

    def schema(self, old, new, where, *, is_request):
        """Yield the breaking changes between two schemas.

        A request's schema may loosen. A response's may only grow.
        """
        old, new = _resolve_schema(self.old, old), _resolve_schema(self.new, new)
        may_be_null = [bool(side.get("nullable")) for side in (old, new)]
        if may_be_null == ([True, False] if is_request else [False, True]):
            yield f"{where} {'no longer takes' if is_request else 'can now be'} null"
        if "oneOf" in old or "oneOf" in new:
            for shape in old.get("oneOf", [{**old, "nullable": False}]):
                if all(
                    list(self.schema(shape, s, where, is_request=is_request))
                    for s in new.get("oneOf", [{**new, "nullable": False}])
                ):
                    yield f"{where}: one of its shapes is gone or has changed"
            return
        if (old.get("type"), old.get("format")) != (new.get("type"), new.get("format")):
            yield f"{where} has another type"
        if "enum" in new and (set(old["enum"]) - set(new["enum"]) if "enum" in old else is_request):
            yield f"{where} has lost values"
        for limit, stricter in _LIMITS.items():
            if (
                is_request
                and limit in new
                and (limit not in old or (new[limit] - old[limit]) * stricter > 0)
            ):
                yield f"{where} has a stricter {limit}"
        required = [set(side.get("required", [])) for side in (old, new)]
        for name in sorted(required[1] - required[0] if is_request else required[0] - required[1]):
            yield f"{where}.{name} is {'now required' if is_request else 'no longer always there'}"
        for name, field in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}.{name} is gone"
            else:
                yield from self.schema(
                    field, new["properties"][name], f"{where}.{name}", is_request=is_request
                )
        if "items" in old and "items" in new:
            yield from self.schema(old["items"], new["items"], f"{where}[]", is_request=is_request)


def _resolve_schema(document, node):
    """Resolve a schema, and read "one of this and null" as this, nullable."""
    schema = _resolve_refs(document, node)
    if "oneOf" not in schema:
        return schema
    shapes = [s for s in schema["oneOf"] if _resolve_refs(document, s).get("enum") != [None]]
    if len(shapes) < len(schema.pop("oneOf")):
        schema["nullable"] = True
    if len(shapes) == 1:
        return {**_resolve_schema(document, shapes[0]), **schema}
    return {**schema, "oneOf": shapes}


def _resolve_refs(document, node):
    if "$ref" in node:
        _hash, _components, kind, name = node["$ref"].split("/")
        return _resolve_refs(document, document["components"][kind][name])
    merged = {key: value for key, value in node.items() if key != "allOf"}
    for part in node.get("allOf", []):
        merged = {**_resolve_refs(document, part), **merged}
    return merged
