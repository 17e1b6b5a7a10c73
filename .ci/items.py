#!/usr/bin/env python3
"""Prints the public items of the crate in the present folder, one on each line, with their types.

Given a file of such lines, it prints those that the crate no longer has, and fails if there are any.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# The compiler implements these by itself, and they are not stable.
INTERNAL_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin", "RefUnwindSafe", "UnwindSafe"}


def documented() -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        target = os.environ.get("CARGO_TARGET_DIR", scratch)
        # Stable rustdoc writes JSON only with this variable.
        environment = os.environ | {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "--cap-lints allow"}
        options = ["-Zunstable-options", "--output-format", "json", "--document-hidden-items"]
        command = ["cargo", "rustdoc", "--quiet", "--lib", "--target-dir", target, "--", *options]
        subprocess.run(command, env=environment, check=True)
        return json.loads(Path(target, "doc", "paa.json").read_text())


def written(node: Any) -> str:
    """A type or a signature, as the names and marks in it. A type goes by the last part of its path."""
    if isinstance(node, list):
        return "(" + ", ".join(filter(None, map(written, node))) + ")" if node else ""
    if not isinstance(node, dict):
        return node if isinstance(node, str) else ""
    if "path" in node:
        return str(node["path"].rsplit("::", 1)[-1]) + written(node.get("args"))
    if "is_mutable" in node:
        return ("&mut " if node["is_mutable"] else "&") + written(node["type"])
    if "is_c_variadic" in node:
        return (written([kind for _, kind in node["inputs"]]) or "()") + " -> " + (written(node["output"]) or "()")
    return " ".join(filter(None, (written(part) for key, part in node.items() if key != "modifier")))


def items(index: Any, number: Any, path: str) -> Iterator[str]:
    item = index.get(str(number))
    if item is None:
        return
    ((kind, inner),) = item["inner"].items()
    if kind == "use":
        target = index.get(str(inner["id"]))
        if inner["is_glob"] and target:
            for member in target["inner"]["module"]["items"]:
                yield from named(index, member, path)
        elif target:
            yield from items(index, inner["id"], f"{path}::{inner['name']}")
        else:
            yield f"use {path}::{inner['name']}"
    elif kind == "impl":
        if inner["trait"] is None:
            for member in inner["items"]:
                yield from named(index, member, path)
        elif not inner["blanket_impl"] and not inner["is_negative"] and inner["trait"]["path"] not in INTERNAL_TRAITS:
            yield f"impl {written(inner['trait'])} for {path}"
    elif kind == "function":
        yield f"fn {path}{written(inner['sig'])}"
    elif kind == "struct_field":
        yield f"field {path}: {written(inner)}"
    else:
        yield f"{kind} {path}"
        shape = inner.get("kind") if isinstance(inner, dict) else None
        fields = next(iter(shape.values())) if isinstance(shape, dict) else []
        fields = fields["fields"] if isinstance(fields, dict) else fields
        is_closed = kind in ("struct", "enum") and "non_exhaustive" not in str(item["attrs"])
        if is_closed and "'has_stripped_fields': True" not in str(shape) and None not in fields:
            # Programs may build or match such a type whole, so it cannot gain a member.
            yield f"closed {path}: {len(inner.get('variants', fields))}"
        for member in [*fields, *(member for key in ("items", "variants", "impls") for member in inner.get(key, []))]:
            yield from named(index, member, path)


def named(index: Any, number: Any, parent: str) -> Iterator[str]:
    item = index.get(str(number))
    if item is not None and item["visibility"] in ("public", "default"):
        yield from items(index, number, f"{parent}::{item['name']}" if item["name"] else parent)


def main() -> None:
    crate = documented()
    present = set(items(crate["index"], crate["root"], "paa"))
    if len(sys.argv) == 1:
        print("\n".join(sorted(present)))
        return
    released = [line for line in Path(sys.argv[1]).read_text().splitlines() if not line.startswith("#")]
    lost = [line for line in released if line not in present]
    print("\n".join([*lost, f"{len(lost)} of {len(released)} released items are lost"]))
    sys.exit(1 if lost or not released else 0)


if __name__ == "__main__":
    main()
