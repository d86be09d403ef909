"""`robustsketch merge`"""

from typing import Annotated

from robustsketch.cli import arguments, console
from robustsketch.cli.arguments import chosen_output, option, positional


def command(
    states: Annotated[list[str], positional("STATE...", help="States of one command that share no records.")],
    save: Annotated[str, option("--save", help="The merged state. It may be one of the parts.", metavar="FILE")],
    lock_timeout: arguments.LockTimeout = 60.0,
    seed: arguments.Seed = None,
    output: arguments.OutputChoice = None,
    json: arguments.Json = False,
    quiet: arguments.Quiet = False,
) -> None:
    """One state from several, as if one run had read all their records."""
    from robustsketch.cli.commands.inspect import describe
    from robustsketch.state import files
    from robustsketch.state.merging import SEEDED_WARNING, merge_all
    from robustsketch.state.summary import load_summary, refuse_to_overwrite_other_files

    chosen = chosen_output(output, json)
    with files.lock(save, lock_timeout):
        refuse_to_overwrite_other_files(save)
        merged = merge_all(((path, load_summary(path)) for path in states), seed, target=save)
        merged.save(save)
    if merged.sketch._seeded and len(states) > 1 and not quiet:
        console.tell(f"warning: {SEEDED_WARNING}")
    console.show(describe("merge", merged), chosen)
