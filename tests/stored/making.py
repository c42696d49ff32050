"""Makes samples of what the threephase on the path stores: `python making.py FOLDER`.

Run it once, with a release that has a new format. Never make a sample again to pass a test.
"""

import importlib
import pickle
import sys
from pathlib import Path

import threephase as tp

NAMES = ("ward", "draws", "bank", "depot")
RUN = {"until": 30, "warmup": 5, "seed": 7, "engine": "python"}
PAUSE = 20


def sample(name):
    module = importlib.import_module(f"sample_{name}")
    getattr(module, "LOG", []).clear()
    return module


def make(folder):
    folder.mkdir()
    for name in NAMES:
        model, scenarios = sample(name).model, sample(name).scenarios()
        runs = model.replicate(replications=3, store=folder / f"{name}-replicated.db", **RUN)
        store = folder / f"{name}-compared.db"
        compared = sample(name).model.compare(scenarios, replications=3, store=store, **RUN)
        if name != "bank":  # a live process cannot be saved
            simulation = tp.Simulation(model, warmup=RUN["warmup"], seed=RUN["seed"])
            simulation.run(until=PAUSE)
            simulation.save(folder / f"{name}.json")
        if name == "draws":
            things = sample(name).distributions(), model.run(**RUN), runs, compared
            (folder / "draws.pickle").write_bytes(pickle.dumps(things, 4))


if __name__ == "__main__":
    make(Path(sys.argv[1]))
