"""M/M/1 as in cimba's README. It has no entities, so the wait comes from Little's law."""

import cimba
from cimba import inputs


class Shop(cimba.Model):
    gap: cimba.Input[float] = inputs.dist.exponential(mean=1 / 0.9)
    service: cimba.Input[float] = inputs.dist.exponential(mean=1)
    queue: cimba.Container
    mean_length: cimba.Output[float]

    @cimba.process
    def source(self):
        while True:
            cimba.hold(self.gap.next())
            self.queue.put(1)

    @cimba.process
    def server(self):
        while True:
            self.queue.get(1)
            cimba.hold(self.service.next())

    @cimba.on_end
    def measure(self):
        self.mean_length = self.queue.mean_level()


def run(customers, seed):
    shop = Shop()
    window = cimba.Window(duration=customers / 0.9)
    results = cimba.Experiment(shop, window=window, seed=seed).run(workers=1, on_failure="raise")
    return {"work": customers, "answer": results[shop].mean_length.values.item() / 0.9}
