"""Print the folder, relative to an install prefix, that should hold Python modules."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
searched = [
    Path(folder).relative_to(prefix)
    for folder in site.getsitepackages()
    if Path(folder).is_relative_to(prefix)
]
# Under /usr, the folders of /usr/local belong to another prefix.
own = [folder for folder in searched if folder.parts[0].startswith("lib")]
version = f"python{sys.version_info.major}.{sys.version_info.minor}"
print(own[0] if own else Path("lib", version, "site-packages"))
