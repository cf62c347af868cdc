"""The lines that would give an assignment away."""

import json
import re
from functools import cache

from tools import ROOT, notebooks

SECRET = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)(.*?)END \1", re.DOTALL)


def text_of(notebook):
    "The sources and outputs of a notebook, given as JSON."
    parts = []
    for cell in json.loads(notebook)["cells"]:
        parts.append(cell["source"])
        for output in cell.get("outputs", []):
            parts += [output.get("text", ""), *output.get("data", {}).values()]
    return "\n".join("".join(part) for part in parts)


@cache
def answer_lines():
    "Of each answer, hidden test and marking guide, the longest line that is not public anyway."
    sources = notebooks(ROOT / "nbs" / "assignments")
    texts = [text_of(path.read_bytes()) for path in sources]
    public = "\n".join(SECRET.sub("", text) for text in texts)
    public += "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("capkc/**/*.py"))
    lines = set()
    for text in texts:
        for _, secret in SECRET.findall(text):
            own = [line.strip() for line in secret.splitlines() if line.strip() not in public]
            if len(longest := max(own, key=len, default="")) > 40:
                lines.add(longest)
    assert len(lines) >= len(sources) > 0
    return sorted(lines)
