"""A MkDocs hook: the manual links to files in `examples/`, so the site gets a page for each."""

import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

EXAMPLES = Path(__file__).parents[1] / "examples"


def on_files(files, config):
    for path in sorted(EXAMPLES.glob("*.py")):
        content = f"# {path.name}\n\n```python\n{path.read_text(encoding='utf-8')}```\n"
        page = f"examples/{path.stem}.md"
        files.append(
            File.generated(config, page, content=content, inclusion=InclusionLevel.NOT_IN_NAV)
        )
    return files


def on_page_markdown(markdown, **_):
    return re.sub(r"\]\(\.\./(examples/\w+)\.py\)", r"](\1.md)", markdown)
