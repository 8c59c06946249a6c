"""A --plugin file for a problem that maximises, with settings that are plainly good or bad."""

import os

import numpy as np

import ilsrun


class Items:
    def __init__(self, seed):
        self.seed = seed
        self.values, self.weights = np.random.default_rng(seed).integers(1, 100, (2, 30)).tolist()
        self.capacity = sum(self.weights) // 3


@ilsrun.part("problem", instance_type=Items, maximise=True)
def knapsack(items, packed):
    fits = sum(items.weights[item] for item in packed) <= items.capacity
    return ilsrun.Verdict(sum(items.values[item] for item in packed), [] if fits else ["too heavy"])


@ilsrun.part("reader", knapsack, suffixes=".sack")
def sack(path):
    return Items(int(path.read_text()))


@ilsrun.part("constructor", knapsack)
def greedy(run, fill=1.0, order="density", skip=0):
    items = run.instance
    if diary := os.environ.get("DIARY"):
        with open(diary, "a") as file:  # noqa: PTH123
            file.write(f"{items.seed} {fill} {order} {skip}\n")
    if order == "raise":
        raise KeyError("oops")
    density = np.divide(items.values, items.weights)
    ranks = {"density": -density, "worst": density, "random": run.rng.random(30)}[order]
    packed, room = [], fill * items.capacity
    for item in np.argsort(ranks)[skip:].tolist():
        if items.weights[item] <= room:
            packed.append(item)
            room -= items.weights[item]
    return packed


@ilsrun.part("operator", knapsack)
def top_up(packed, run):
    items = run.instance
    room = items.capacity - sum(items.weights[item] for item in packed)
    for item in range(30):
        if item not in packed and items.weights[item] <= room:
            packed.append(item)
            return items.values[item]
    return 0


@ilsrun.part("bound", knapsack)
def everything(run):
    return sum(run.instance.values)
