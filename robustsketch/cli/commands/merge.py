"""`robustsketch merge`"""

from typing import Annotated

from robustsketch.cli.commands.inspect import describe
from robustsketch.cli.options import common
from robustsketch.cli.options.common import chosen_output, option, positional
from robustsketch.cli.terminal import console
from robustsketch.state import files
from robustsketch.state.merging import SEEDED_WARNING, merge_all
from robustsketch.state.storage import load_state, refuse_to_overwrite_other_files, save_state


def command(
    states: Annotated[list[str], positional("STATE...", help="States of one command that share no records.")],
    save: Annotated[str, option("--save", help="The merged state. It may be one of the parts.", metavar="FILE")],
    lock_timeout: common.LockTimeout = 60.0,
    seed: common.Seed = None,
    output: common.OutputChoice = None,
    json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """One state from several, as if one run had read all their records."""
    chosen = chosen_output(output, json)
    with files.lock(save, lock_timeout):
        refuse_to_overwrite_other_files(save)
        merged = merge_all(((path, load_state(path)) for path in states), seed, target=save)
        save_state(merged, save)
    if merged.seeded and len(states) > 1 and not quiet:
        console.tell(f"warning: {SEEDED_WARNING}")
    console.show(describe("merge", merged), chosen)
