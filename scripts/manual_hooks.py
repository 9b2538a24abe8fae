"""MkDocs hooks, which let the pages be written for readers of the repository.

A page may link to any file of the repository, such as an example, and the site gets a copy as text. A block of
signatures after `<!-- ::: NAME -->` gives way to the whole docstrings.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")
SIGNATURES = re.compile(r"^<!-- ::: (\S+) -->\n```text\n(.*?)^```", re.MULTILINE | re.DOTALL)


def copy_name(page: File, link: str) -> str | None:
    """The name in the site of a linked file outside docs/. None for any other link, which MkDocs then checks."""
    target = (ROOT / "docs" / page.src_uri).parent.joinpath(link).resolve()
    if target.is_file() and not target.is_relative_to(ROOT / "docs"):
        return f"source/{target.relative_to(ROOT).as_posix()}.txt"  # which a browser shows, and does not download
    return None


def on_files(files: Files, config: MkDocsConfig) -> Files:
    names = {
        copy_name(page, link) for page in files.documentation_pages() for link in LINK.findall(page.content_string)
    }
    for name in filter(None, names):
        text = (ROOT / name.removeprefix("source/").removesuffix(".txt")).read_text(encoding="utf-8")
        files.append(File.generated(config, name, content=text.encode("utf-8-sig")))  # the mark tells the encoding
    return files


def directive(signatures: re.Match[str]) -> str:
    """A class that is only handed to the user shows no constructor, which would have private fields."""
    name, block = signatures.groups()
    return f"::: {name}\n    options:\n      merge_init_into_class: {f'{name}(' in block}"


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    def to_copy(link: re.Match[str]) -> str:
        name = copy_name(page.file, link[0])
        return "../" * page.file.src_uri.count("/") + name if name else link[0]

    return SIGNATURES.sub(directive, LINK.sub(to_copy, markdown))
