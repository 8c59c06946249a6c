"""A plugin file in the style of version 0.1.0. A pickle names it by its content: do not edit it."""

from pathlib import Path
from typing import ClassVar

import attrs

import ilsrun


@attrs.frozen
class Goal:
    values: tuple[int, ...]


@attrs.frozen
class Numbers:
    name: ClassVar[str] = "numbers"
    instance_type: ClassVar[type] = Goal

    def check(self, goal, guess):
        if None in guess:
            return ilsrun.Verdict(0.0, ["a number is missing"])
        return ilsrun.Verdict(sum(abs(a - b) for a, b in zip(guess, goal.values, strict=True)))

    def copy(self, guess):
        return list(guess)

    def encode(self, goal, guess):
        return guess

    def decode(self, goal, data):
        return list(data)


@attrs.frozen
class Guesswork:
    name: ClassVar[str] = "guesswork"
    problem: ClassVar[str] = "numbers"

    def recognises(self, paths):
        return paths[0].suffix == ".numbers"

    def read_instance(self, paths):
        return Goal(tuple(map(int, Path(paths[0]).read_text().split())))

    def construct(self, run):
        return run.rng.integers(100, size=len(run.instance.values)).tolist()

    def improve(self, guess, run):
        before, guess[0] = guess[0], run.instance.values[0]
        return -abs(before - guess[0])

    def perturb(self, guess, strength, run):
        guess[run.rng.integers(len(guess))] = None

    def repair(self, guess, run):
        guess[guess.index(None)] = int(run.rng.integers(100))
        return True


@ilsrun.hookimpl
def register_parts(register):
    register(Numbers, Guesswork)
