"""The lines that would give an assignment away."""

import json
import re
from functools import cache

from tools import ROOT, notebooks

SOURCES = notebooks(ROOT / "nbs" / "assignments")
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
def secrets():
    "For each assignment, the lines of each answer, hidden test and guide that are not public."
    texts = {path.stem: text_of(path.read_bytes()) for path in SOURCES}
    public = "\n".join(SECRET.sub("", text) for text in texts.values())
    return {
        name: [
            [line for line in map(str.strip, secret.splitlines()) if line not in public]
            for _, secret in SECRET.findall(text)
        ]
        for name, text in texts.items()
    }


@cache
def longest_lines():
    package = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("capkc/**/*.py"))
    regions = [region for regions in secrets().values() for region in regions]
    own = [max((x for x in region if x not in package), key=len, default="") for region in regions]
    lines = [line for line in own if len(line) > 40]
    assert len(lines) >= len(SOURCES) > 0
    return lines


def leaks(text, handout_of=None):
    """What `text` gives away: the longest line of any secret. A hand-out must have no line at all
    of its own assignment's secrets, and none of their markers."""
    found = [line for line in longest_lines() if line in text]
    if handout_of:
        regions = secrets()[handout_of]
        assert len(regions) >= 7
        found += [line for region in regions for line in region if len(line) > 25 and line in text]
        found += re.findall(r"SOLUTION|HIDDEN TESTS|Marking guide|\bgrade\(", text)
    return found
