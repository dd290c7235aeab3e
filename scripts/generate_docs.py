"""Write the files that are made from the code: the method catalogue and the JSON Schema."""

import ast
import inspect
import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from fourfold.designs import Design
from fourfold.methods.declaration import Strata
from fourfold.methods.registry import registry
from fourfold.report.display import heading
from fourfold.results import Measure
from fourfold.study.schema import Study

ROOT = Path(__file__).resolve().parents[1]
INTRODUCTION = """\
# Method catalogue

`make docs` writes this page from the registry, and `fourfold methods ID` prints one entry.
Group 1 is the treatment group and group 2 the reference. A method is for two proportions without
strata unless its entry says otherwise. [Choosing a method](choosing-a-method.md) explains the
standings.
"""


def catalogue() -> Iterator[str]:
    yield INTRODUCTION
    for measure in Measure:
        methods = [method for method in registry().values() if method.measure is measure]
        yield f"## {heading(measure)}\n"
        yield "| Id | Method | Standing | Source |\n|---|---|---|---|"
        for method in methods:
            scope = [] if method.designs == (Design.PROPORTIONS,) else [" or ".join(method.designs)]
            scope += [] if method.strata is Strata.NONE else [method.strata]
            if method.needs_subjects:
                scope.append("[needs subjects](covariates.md)")
            elif not method.in_all:
                scope.append("only when named")
            label = f"**{method.label}**" + (f" ({'; '.join(scope)})" if scope else "")
            cells = (
                f"`{method.id}`",
                f"{label}. {method.definition}",
                f"{method.standing.capitalize()}. {method.reason}",
                method.source,
            )
            yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
        yield ""


class _Described(GenerateJsonSchema):
    """Pydantic can read the fields' docstrings too, but would do so at the start of every run."""

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        found, model = super().model_schema(schema), schema["cls"]
        texts = {name: text for kind in model.__mro__[::-1] for name, text in _field_texts(kind)}
        for name, field in model.model_fields.items():
            if name in texts:
                found["properties"][field.alias or name].setdefault("description", texts[name])
        return found


def _field_texts(kind: type) -> Iterator[tuple[str, str]]:
    with suppress(OSError, TypeError):  # a class that has no source
        for field, text in pairwise(ast.parse(inspect.getsource(kind)).body[0].body):
            match field, text:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(words))):
                    yield name, inspect.cleandoc(words)


def json_schema() -> str:
    schema = Study.model_json_schema(schema_generator=_Described)
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | _any_scalar_as_text(
        schema
    )
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


def _any_scalar_as_text(schema: dict[str, object]) -> dict[str, object]:
    """An editor reads `14.10` as a number and `Y` as a boolean, where fourfold reads text."""

    def widened(node: object) -> object:
        if isinstance(node, dict):
            return _any_scalar_as_text(node)
        return [widened(item) for item in node] if isinstance(node, list) else node

    is_text = schema.get("type") == "string" and "enum" not in schema
    scalar = {"type": ["string", "number", "boolean"]} if is_text else {}
    return {key: widened(value) for key, value in schema.items()} | scalar


def generated() -> dict[Path, str]:
    return {
        ROOT / "docs" / "methods.md": "\n".join(catalogue()),
        ROOT / "config" / "study.schema.json": json_schema(),
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
