"""What in a new OpenAPI document would break a program that was written against an old one."""

import math

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
SCOPES = [[], ["read"], ["write"], ["admin"]]


def api_breaks(old, new, nullable=(), optional=()):
    """At the places listed, a reply's field may newly be null or absent, and change no further."""
    request, reply = _Requests(old, new), _Replies(old, new, nullable, optional)
    for path, methods in old["paths"].items():
        for method, was in methods.items():
            where = f"{method.upper()} {path}"
            if not (now := new["paths"].get(path, {}).get(method)):
                yield f"{where}: is gone"
                continue
            if was["operationId"] != now["operationId"]:
                yield f"{where}: has another operationId, which generated clients call it by"
            if _scope(now) > _scope(was):
                yield f"{where}: needs a higher scope"
            yield from request.breaks(_parameters(was), _parameters(now), f"{where} parameters")
            body_was, body_now = was.get("requestBody", {}), now.get("requestBody", {})
            if body_now.get("required") and not body_was.get("required"):
                yield f"{where} body: is required"
            yield from request.content_breaks(body_was, body_now, f"{where} body")
            for status, answer in was["responses"].items():
                if status in now["responses"]:
                    yield from reply.content_breaks(
                        answer, now["responses"][status], f"{where} {status}"
                    )
                else:
                    yield f"{where} {status}: is gone"


def _scope(operation):
    return SCOPES.index(operation["security"][0]["key"]) if "security" in operation else 0


def _parameters(operation):
    """As one object, to be compared as a body is."""
    named = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _variants(schema, document):
    """With references followed and unions spread out."""
    if not isinstance(schema, dict):
        return [{}] if schema else []
    if "$ref" in schema:
        return _variants(
            document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document
        )
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return [variant for member in members for variant in _variants(member, document)]
    if "const" in schema or "enum" in schema:
        return [schema | {"const": value} for value in schema.get("enum") or [schema["const"]]]
    return [schema]


def _within(narrow, wide):
    return wide.get("type") in (None, narrow.get("type")) or (narrow.get("type"), wide["type"]) == (
        "integer",
        "number",
    )


class _Comparison:
    """Whatever the sender may send, the receiver must take."""

    def __init__(self, old, new):
        self.old, self.new = old, new

    def content_breaks(self, was, now, where):
        for media_type, content in was.get("content", {}).items():
            if media_type in now.get("content", {}):
                yield from self.breaks(
                    content.get("schema", {}), now["content"][media_type].get("schema", {}), where
                )
            else:
                yield f"{where}: {media_type} is gone"

    def breaks(self, was, now, where):
        for pairs in self.candidates(_variants(was, self.old), _variants(now, self.new)):
            outcomes = (
                [*self.own_breaks(*pair, where), *self.inner_breaks(*pair, where)] for pair in pairs
            )
            yield from min(outcomes, key=len, default=[f"{where}: has another type"])

    def inner_breaks(self, was, now, where):
        for name, schema in was.get("properties", {}).items():
            if name in now.get("properties", {}):
                yield from self.field_breaks(schema, now["properties"][name], f"{where}.{name}")
            else:
                yield f"{where}.{name}: is gone"
        for part in ("items", "additionalProperties", "propertyNames"):
            if isinstance(was.get(part), dict) or (
                isinstance(now.get(part), dict) and was.get(part) is not False
            ):
                yield from self.breaks(was.get(part, {}), now.get(part, {}), f"{where}[]")
        for place, pair in enumerate(
            zip(was.get("prefixItems", []), now.get("prefixItems", []), strict=False)
        ):
            yield from self.breaks(*pair, f"{where}[{place}]")

    def field_breaks(self, was, now, where):
        return self.breaks(was, now, where)


class _Requests(_Comparison):
    """What was taken must still be taken, and mean the same."""

    def candidates(self, olds, news):
        return [[(was, now) for now in news if _within(was, now)] for was in olds]

    def field_breaks(self, was, now, where):
        if was.get("default") != now.get("default") and "default" in was:
            yield f"{where}: has another default"
        yield from self.breaks(was, now, where)

    def own_breaks(self, was, now, where):
        for name in set(now.get("required", [])) - set(was.get("required", [])):
            yield f"{where}.{name}: is required"
        for rule in ("const", "pattern", "format", "multipleOf", "uniqueItems"):
            if rule in now and now[rule] != was.get(rule):
                yield f"{where}: no longer takes {was.get(rule, 'all that it did')}"
        tighter = [
            rule for rule in LOWER_BOUNDS if now.get(rule, -math.inf) > _bound(was, rule, -math.inf)
        ]
        tighter += [
            rule for rule in UPPER_BOUNDS if now.get(rule, math.inf) < _bound(was, rule, math.inf)
        ]
        yield from (f"{where}: has a tighter {rule}" for rule in tighter)
        if (
            now.get("additionalProperties") is False
            and was.get("additionalProperties") is not False
        ):
            yield f"{where}: no longer takes other fields"


def _bound(schema, rule, none):
    """An exclusive bound may become an inclusive one."""
    return schema.get(rule, schema.get(f"exclusive{rule.title()}", none))


class _Replies(_Comparison):
    """What was sent is still sent, with its type. Fields and enumerated values may be added."""

    def __init__(self, old, new, nullable, optional):
        super().__init__(old, new)
        self.nullable, self.optional = nullable, optional

    def candidates(self, olds, news):
        return [[(was, now) for was in olds if _within(now, was)] for now in news]

    def breaks(self, was, now, where):
        if where in self.nullable:
            others = [each for each in _variants(now, self.new) if each.get("type") != "null"]
            now = {"anyOf": others} if others else now
        values = {variant.get("const") for variant in _variants(now, self.new)}
        for variant in _variants(was, self.old):
            if "const" in variant and variant["const"] not in values:
                yield f"{where}: is never {variant['const']} any more"
        yield from super().breaks(was, now, where)

    def own_breaks(self, was, now, where):
        for name in set(was.get("required", [])) & set(now.get("properties", {})) - set(
            now.get("required", [])
        ):
            if f"{where}.{name}" not in self.optional:
                yield f"{where}.{name}: may be left out"
        if "format" in was and was["format"] != now.get("format"):
            yield f"{where}: has another format"
