"""Brings the files outside docs/ that the manual links to, such as results, into the built site."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_DOCS = Path(__file__).resolve().parents[1]
_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")


def _site_path(page: File, link: str) -> tuple[Path, str | None]:
    """The link's target, and its place in the site if it lies outside docs/."""
    target = (_DOCS / page.src_uri).parent.joinpath(link).resolve()
    outside = not target.is_relative_to(_DOCS)
    return target, f"repository/{target.relative_to(_DOCS.parent)}" if outside else None


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for page in files.documentation_pages():
        for link in _LINK.findall(page.content_string):
            target, place = _site_path(page, link)
            if place and target.is_file() and place not in files.src_uris:
                hidden = InclusionLevel.NOT_IN_NAV
                files.append(
                    File.generated(config, place, abs_src_path=str(target), inclusion=hidden)
                )
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    def moved(link: re.Match[str]) -> str:
        place = _site_path(page.file, link[0])[1]
        return (
            os.path.relpath(place, os.path.dirname(page.file.src_uri) or ".") if place else link[0]
        )

    return _LINK.sub(moved, markdown)
