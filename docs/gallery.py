"""Draw the pictures of the README and the gallery: `python docs/gallery.py [folder]`.

Each page's code is run in order. A block that a picture follows is saved as that picture.
"""

import doctest
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).parent
BLOCK = re.compile(
    r"```(python|pycon)\n(.*?)```\n(?:\n!\[[^\]]*\]\(\S*?gallery/(\S+)\))?", re.DOTALL
)


def main(folder):
    for page in (DOCS.parent / "README.md", DOCS / "gallery.md"):
        names = {}
        for kind, code, picture in BLOCK.findall(page.read_text("utf-8")):
            exec(doctest.script_from_examples(code) if kind == "pycon" else code, names)
            if picture:
                plt.savefig(folder / picture, dpi=100, bbox_inches="tight")
                plt.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DOCS / "gallery")
