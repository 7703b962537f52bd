"""Folds the dashboard's files into one page that runs from disk.

Browsers do not load modules from `file://`, so each module becomes a function in one script.
That works for the two forms that the dashboard uses: `import { a, b } from "./c.js"`, and
`export` in front of a declaration.
"""

import base64
import hashlib
import json
import re
from pathlib import Path

from stream_rank.web.assets import BASE_POLICY, STATIC, plotly_bundle

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async function|function|class|const) (\w+))", re.MULTILINE)
_STYLESHEET = re.compile(r'<link rel="stylesheet" href="static/([^"]+)">')


def one_file(entry: str, data: str) -> str:
    """The page, started by the module `entry`, with `data` in `#data`: JSON that has no "<"."""
    page = (STATIC / "index.html").read_text("utf-8")
    opening, files, body, closing = re.split("<!-- (?:files|/files|data) -->", page)
    scripts = [_linked(STATIC / entry), plotly_bundle().read_text("utf-8")]
    policy = f"{BASE_POLICY}; script-src {' '.join(map(_hash_source, scripts))}"
    icon = base64.b64encode((STATIC / "icon.svg").read_bytes()).decode()
    styles = [(STATIC / name).read_text("utf-8") for name in _STYLESHEET.findall(files)]
    return "\n".join(
        [
            opening,
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f'<link rel="icon" href="data:image/svg+xml;base64,{icon}">',
            *(f"<style>{style}</style>" for style in styles),
            body,
            f'<script type="application/json" id="data">{data}</script>',
            *(f"<script>{script}</script>" for script in scripts),
            closing,
        ]
    )


def _hash_source(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _linked(entry: Path) -> str:
    """The module and all that it imports, each after its own imports."""
    definitions: dict[str, str] = {}

    def define(path: Path) -> str:
        name = path.resolve().relative_to(STATIC.resolve()).as_posix()
        variable = f"modules[{json.dumps(name)}]"
        if name not in definitions:
            source = _IMPORT.sub(
                lambda found: f"const {found[1]} = {define(path.parent / found[2])};",
                path.read_text("utf-8"),
            )
            exports = ", ".join(found[2] for found in _EXPORT.finditer(source))
            source = _EXPORT.sub(r"\1", source)
            definitions[name] = f"{variable} = (() => {{\n{source}return {{ {exports} }};\n}})();"
        return variable

    define(entry)
    return "\n".join(['"use strict";', "const modules = {};", *definitions.values()])
