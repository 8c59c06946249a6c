"""Registers the flow shop's parts, its preset and its command."""

from pathlib import Path

from ilsrun import Register, hookimpl


@hookimpl
def register_parts(register: Register) -> None:
    from ilsrun_flowshop import formats, model, search

    register(model.FlowShop, model.MachineBound, formats.FspReader, formats.OrderFormat)
    register(search.Neh, search.Reinsert, search.RemoveJobs)


@hookimpl
def register_presets(register: Register) -> None:
    register("flowshop", Path(__file__).parent / "presets")


def write_taillard(folder: Path) -> None:
    """Write Taillard's ten 20 x 5 flow shop instances into a folder."""
    from ilsrun.kit import write_atomically
    from ilsrun_flowshop.formats import dump_shop
    from ilsrun_flowshop.taillard import SEEDS, taillard

    folder.mkdir(parents=True, exist_ok=True)
    for number in range(1, len(SEEDS) + 1):
        write_atomically(folder / f"ta{number:03}.fsp", dump_shop(taillard(number)))


@hookimpl
def register_commands(register: Register) -> None:
    register("taillard", write_taillard)
