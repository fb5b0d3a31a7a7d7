"""A small region, with what brute force says of it."""

import itertools

import numpy as np

NAMES = list("ABCDEF")
FILES = "--targets t --items i --weight people"
COVER = f"coverage {FILES} --radius 35"


class Region:
    """Six sites in two groups, and twenty towns in three districts."""

    def __init__(self, command, seed):
        rng = np.random.default_rng(seed)
        self.sites, self.towns = rng.integers(0, 100, (6, 2)), rng.integers(0, 100, (20, 2))
        self.people, self.costs = rng.integers(1, 99, 20), rng.integers(1, 9, 6)
        self.rents, self.room = rng.integers(2000, 9000, 6), rng.integers(200, 500, 6)
        self.distances = np.linalg.norm(self.sites[:, None] - self.towns, axis=2)
        self.groups, self.bays = ["north"] * 4 + ["south"] * 2, [2, 0, 1, 3, 1, 2]
        self.districts = np.array(list("pqr"))[np.argsort(np.argsort(self.towns[:, 0])) // 7]
        own = self.costs, self.groups, self.rents, self.room, self.bays
        header = "name,x,y,price,group,rent,room,bays"
        command.write("i", table(header, NAMES, *self.sites.T, *own))
        command.write("t", table("x,y,people,district", *self.towns.T, self.people, self.districts))

    def chances(self, picks, success=1.0):
        return 1 - (1 - success) ** (self.distances[list(picks)] <= 35).sum(axis=0)

    def trips(self, picks):
        return self.distances[list(picks)].min(axis=0, initial=self.distances.max())

    def covered(self, picks, success=1.0):
        return self.people @ self.chances(picks, success)

    def travel(self, picks):
        return self.people @ self.trips(picks)

    def by_district(self, levels):
        masks = {name: self.districts == name for name in "pqr"}
        return {k: np.average(levels[own], weights=self.people[own]) for k, own in masks.items()}


def table(header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def plans(sizes, repeats=1):
    every = (p for k in sizes for p in itertools.combinations_with_replacement(range(6), k))
    return [plan for plan in every if all(plan.count(item) <= repeats for item in plan)]
