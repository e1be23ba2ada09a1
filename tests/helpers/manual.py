"""The files that the manual tells a reader to save."""

import re
from pathlib import Path

SAVED_FILE = r"as `([\w.]+)`[^\n]*:\n\n```\w+\n(.*?)```"


def save_files_of(page, folder):
    """Returns the page's text."""
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    for name, content in re.findall(SAVED_FILE, text, re.DOTALL):
        (folder / name).write_text(content)
    return text
