"""A MkDocs hook that brings the pages of the repository's root into the site. The README is its home page."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_ROOT = Path(__file__).parents[2]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add each page, with its links made relative to docs/."""
    for path in sorted(_ROOT.glob("*.md")):
        content = path.read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, path.name, content=content))
    return files
