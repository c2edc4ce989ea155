"""The whole interface as one document. Flags, settings and parameters are all JSON Schemas."""

import json

import typer
from pydantic import TypeAdapter

from steadyrate import cli, web
from steadyrate.settings import Settings
from tests.releases.interface import names
from tests.releases.interface.shapes import alternatives, bare


def describe(python_names=None):
    """Give an earlier release's `python_names` to see what they stand for now."""
    return {
        "python": names.describe(python_names or names.public()),
        "commands": describe_commands(cli.app),
        "settings": describe_settings(Settings),
        **describe_api(json.loads(web.openapi_text())),
    }


def as_text(description):
    """JSON with a line for each name, command, setting, route or model."""
    sections = []
    for section, entries in description.items():
        lines = (
            f"{json.dumps(name)}:{json.dumps(entry, separators=(',', ':'))}"
            for name, entry in entries.items()
        )
        sections.append(f'"{section}":{{\n' + ",\n".join(lines) + "\n}")
    return "{" + ",\n".join(sections) + "}\n"


def describe_commands(app):
    return dict(_commands(typer.main.get_command(app), "steadyrate"))


def _commands(command, line):
    inputs, position = {}, 0
    for parameter in command.params:
        spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter.param_type_name == "argument":
            spellings = [f"argument {(position := position + 1)}"]
        inputs |= dict.fromkeys(spellings, _flag(parameter))
    yield line, inputs
    if isinstance(command, typer.core.TyperGroup):
        context = typer.Context(command)
        for name in command.list_commands(context):
            yield from _commands(command.get_command(context, name), f"{line} {name}")


def _flag(parameter):
    schema = TypeAdapter(parameter.type_descriptor.annotation).json_schema()
    default = parameter.default
    if getattr(parameter, "is_flag", False):
        default = bool(default)
    schema |= {"minimum": parameter.min, "maximum": parameter.max, "default": default}
    return _input(schema, schema.pop("$defs", {}), required=parameter.required)


def describe_settings(model):
    schema, prefix = model.model_json_schema(), model.model_config["env_prefix"]
    return {
        f"{prefix}{name}".upper(): _input(
            field, schema.get("$defs", {}), required=name in schema.get("required", [])
        )
        for name, field in schema["properties"].items()
    }


def _input(schema, definitions, *, required):
    """One that is given as text, and so is never null. `repeats` if it may be given again."""
    definitions = {name: bare(definition) for name, definition in definitions.items()}
    schema, allowed, repeats = bare(schema), [], False
    default = schema.pop("default", None)
    for plain in alternatives(schema, definitions):
        if plain.get("type") == "array":
            allowed, repeats = allowed + alternatives(plain["items"], definitions), True
        elif plain.get("type") != "null":
            allowed.append(plain)
    described = {"anyOf": allowed} if len(allowed) > 1 else allowed[0]
    described = bare(described | {"default": default})
    marks = {"required": required, "repeats": repeats}
    return {"takes": described} | {mark: True for mark, applies in marks.items() if applies}


def describe_api(document):
    """The names of `models` only join references up: they are never compared."""
    models = document["components"]["schemas"]
    return {
        "routes": {
            f"{method.upper()} {path}": _route(operation, models)
            for path, operations in document["paths"].items()
            for method, operation in operations.items()
        },
        "models": {name: bare(model) for name, model in models.items()},
    }


def _route(operation, models):
    body = operation.get("requestBody", {})
    return {
        "id": operation["operationId"],
        "needs": [
            need
            for need, applies in [("key", "security" in operation), ("body", body.get("required"))]
            if applies
        ],
        "parameters": {
            f"{item['in']} {item['name']}": _input(
                item["schema"], models, required=item.get("required")
            )
            for item in operation.get("parameters", [])
        },
        "bodies": {
            media: bare(c.get("schema", {})) for media, c in body.get("content", {}).items()
        },
        "answers": {
            f"{status} {media}".strip(): bare(content.get("schema", {}))
            for status, response in operation["responses"].items()
            if status < "400" or status == "422"  # every refusal has the shape of that one
            for media, content in response.get("content", {"": {}}).items()
        },
    }
