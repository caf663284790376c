"""Finds the English texts that reports can show. Run as a module, it prints those that lack a translation."""

import json
from functools import cache
from pathlib import Path

from babel.messages.extract import extract_from_file

from dashboards.reports.wording import catalogue

ROOT = Path(__file__).parents[3]


@cache
def english_texts():
    texts = {}
    for package in ("dashboards", "controller", "connectors", "model"):
        for pattern, method in (("*.py", "python"), ("templates/*.html", "jinja2")):
            for path in sorted((ROOT / package).rglob(pattern)):
                if method == "jinja2" or any(call in path.read_bytes() for call in (b"_(", b"Phrase(")):
                    found = extract_from_file(
                        method, path, {"_": None, "Phrase": None}, options={"silent": "no"}
                    )
                    texts |= dict.fromkeys(text for _, text, _, _ in found)
    return list(texts)


if __name__ == "__main__":
    for folder in sorted((ROOT / "dashboards/reports/locale").iterdir()):
        print(f"# Missing in {folder.relative_to(ROOT)}")
        for text in english_texts():
            if text not in catalogue(folder.name):
                print(f'msgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n')
