"""`ilsrun generate`."""

from pathlib import Path
from typing import Annotated

import typer

from ilsrun import InputError


def command(
    output: Annotated[
        Path, typer.Option(metavar="FILE.json|DIR", help="The file, or with --all the folder.")
    ],
    jobs: Annotated[int, typer.Option(metavar="N", help="Number of jobs.")] = 30,
    machines: Annotated[int, typer.Option(metavar="N", help="Number of machines.")] = 10,
    slots: Annotated[
        int, typer.Option("--slots", "--horizon", metavar="N", help="Slots in the day.")
    ] = 48,
    saturation: Annotated[
        float, typer.Option(metavar="SHARE", help="Work as a share of machine time.")
    ] = 0.8,
    spread: Annotated[
        float, typer.Option(metavar="SHARE", help="How far a step strays from the mean, 0 to 1.")
    ] = 0.5,
    fixed: Annotated[
        bool, typer.Option("--fixed", help="Write the twin with fixed consumption.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random generator.")] = 0,
    whole_set: Annotated[
        bool, typer.Option("--all", help="Write the paper's 108 sizes as fixed and variable pairs.")
    ] = False,
) -> None:
    """Make scheduling instances by the paper's recipe."""
    from ilsrun.kit import print_line
    from ilsrun_pmstvp.formats.json_writer import write_instance
    from ilsrun_pmstvp.studies.generator import Recipe, generate_pair, paper_recipes

    if not whole_set:
        if output.suffix.lower() != ".json":
            raise InputError("the extension must be .json", output)
        pair = generate_pair(Recipe(jobs, machines, slots, saturation), seed, spread)
        write_instance(pair.fixed if fixed else pair.variable, output)
        print_line(f"Wrote {output}", stderr=True)
        return
    for number, recipe in enumerate(paper_recipes(), 1):
        for kind, instance in generate_pair(recipe, seed, spread)._asdict().items():
            try:
                (output / kind).mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot be made a folder ({error.strerror})", output) from None
            write_instance(instance, output / kind / f"instance_{number}.json")
    print_line(f"Wrote {number} pairs to {output / 'fixed'} and {output / 'variable'}", stderr=True)
