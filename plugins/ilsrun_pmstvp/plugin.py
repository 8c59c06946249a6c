"""Registers the scheduling problem, its formats, its parts and its presets."""

from pathlib import Path

from ilsrun import Register, hookimpl


@hookimpl
def register_parts(register: Register) -> None:
    from ilsrun_pmstvp.exact.branching.part import Branching
    from ilsrun_pmstvp.exact.exhaustive.part import Exhaustive
    from ilsrun_pmstvp.exact.lagrangian.part import Lagrangian
    from ilsrun_pmstvp.exact.milp.proof import MilpProof
    from ilsrun_pmstvp.exact.milp.rounding import MilpRounding
    from ilsrun_pmstvp.exact.milp.stock_rounding import StockRounding
    from ilsrun_pmstvp.exact.milp.whole import Milp
    from ilsrun_pmstvp.exact.milp.windows import MilpWindows
    from ilsrun_pmstvp.exact.obstacles.part import Obstacles
    from ilsrun_pmstvp.exact.one_machine import OneMachine
    from ilsrun_pmstvp.exact.subsets import Subsets
    from ilsrun_pmstvp.exact.sweep.part import TimeSweep
    from ilsrun_pmstvp.formats import json_instance, published
    from ilsrun_pmstvp.formats.standard.reader import StandardReader
    from ilsrun_pmstvp.paper import insertion, local_search
    from ilsrun_pmstvp.paper.milp_search import MilpRepair, MilpSearch
    from ilsrun_pmstvp.paper.perturbation import EmptyMachines
    from ilsrun_pmstvp.problem import Pmstvp
    from ilsrun_pmstvp.search import perturbations
    from ilsrun_pmstvp.search.anneal.group import Anneal
    from ilsrun_pmstvp.search.assignment.part import AssignmentAnneal
    from ilsrun_pmstvp.search.campaigns.part import CampaignAnneal
    from ilsrun_pmstvp.search.dispatch.part import Dispatch
    from ilsrun_pmstvp.search.iterated_greedy.part import IteratedGreedy
    from ilsrun_pmstvp.search.list_anneal.part import ListAnneal
    from ilsrun_pmstvp.search.order_anneal.part import OrderAnneal
    from ilsrun_pmstvp.search.patterns.part import MachinePatterns
    from ilsrun_pmstvp.search.push_anneal.part import PushAnneal
    from ilsrun_pmstvp.search.resequence.part import Resequence
    from ilsrun_pmstvp.search.serial.part import SerialPopulation
    from ilsrun_pmstvp.search.shop import descents, recreate
    from ilsrun_pmstvp.search.shop.anneal import ShopAnneal
    from ilsrun_pmstvp.search.shop.timing import Retime
    from ilsrun_pmstvp.search.tabu.part import Tabu
    from ilsrun_pmstvp.search.timing.part import MinCutTiming

    register(Pmstvp)
    register(Obstacles, Lagrangian, Exhaustive, OneMachine, Subsets, TimeSweep, MilpProof)
    register(Branching, Anneal, Resequence, MachinePatterns)
    register(Milp, MilpSearch, MilpRepair, MilpRounding, StockRounding, MilpWindows)
    register(published.PublishedReader, published.PublishedSchedule, json_instance.JsonReader)
    register(StandardReader)
    register(insertion.Insertion, insertion.FirstFit, insertion.BestFit, insertion.Regret)
    register(local_search.Swap, local_search.Relocate)
    register(EmptyMachines, perturbations.EmptyWindow, perturbations.RelieveSlots)
    register(recreate.ShopInsertion, recreate.Recreate)
    register(perturbations.RemoveFamilies, perturbations.RemoveChains)
    register(Dispatch, Tabu, IteratedGreedy, SerialPopulation, AssignmentAnneal)
    register(CampaignAnneal, MinCutTiming, PushAnneal)
    register(ShopAnneal, OrderAnneal, ListAnneal, Retime)
    register(descents.ShopShift, descents.ShopRelocate)
    register(descents.ShopSwap, descents.ShopBlocks, descents.ShopSkip)


@hookimpl
def register_presets(register: Register) -> None:
    register("pmstvp", Path(__file__).parent / "presets")
    register("pmstvp", Path(__file__).parent / "paper" / "presets")


@hookimpl
def register_templates(register: Register) -> None:
    register("pmstvp", Path(__file__).parent / "template")


@hookimpl
def register_commands(register: Register) -> None:
    from ilsrun_pmstvp.generating import command
    from ilsrun_pmstvp.paper import impact_command

    register("generate", command.command)
    register("impact", impact_command.command)
