"""Takes commands from the manual, so that tests run them as they are printed."""

import re

from harness.mongo_tools import run_shell
from harness.paths import ROOT


def code_blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", text, re.MULTILINE | re.DOTALL)


def code_block(page, language, containing):
    [block] = [block for block in code_blocks(page, language) if containing in block]
    return block


def load_as_the_manual_says(db, folder, mongo, tool):
    commands = code_block("types.md", "sh", tool)
    commands = commands.replace("mongodb://localhost/shop", mongo.uri).replace("/path", str(folder))
    run_shell(commands, db.environment())
